// MPEG-2 video, and MPEG-1 as its subset.
#include "bitstream/mpeg2_sequence.h"
#include "bitstream/packet_parser.h"
#include "bitstream/parsers.h"
#include "bitstream/side_data.h"
#include "bitstream/start_codes.h"

namespace stateful::bitstream {
namespace {

GstMpegVideoPacket library_packet(ByteSpan bytes)
{
    return {bytes.data(), bytes[0], 1, int(bytes.size() - 1)};
}

class Mpeg2Parser final : public PacketParser {
public:
    Mpeg2Parser() : PacketParser(Packets::mpeg2) {}

private:
    enum class Place { elsewhere, sequence_header, picture };

    // The frame under assembly, and its latest field.
    struct Frame {
        unsigned number = 0; // temporal_reference
        unsigned structure = GST_MPEG_VIDEO_PICTURE_STRUCTURE_FRAME;
        unsigned row = 0;
        bool second_field = false;
    };

    // What is known of the pictures since the latest I-frame.
    struct Group {
        bool closed = false, broken_link = false;
        bool leading = false; // No P-frame has come yet.
    };

    void configure(const Framing &framing) override
    {
        for (const ByteSpan packet : split_packets(framing.codec_data))
            if (packet[0] == GST_MPEG_VIDEO_PACKET_SEQUENCE || packet[0] == GST_MPEG_VIDEO_PACKET_EXTENSION)
                take(packet);
    }

    void read(ByteSpan packet) override
    {
        switch (packet[0]) {
        case GST_MPEG_VIDEO_PACKET_SEQUENCE: read_sequence_header(packet); break;
        case GST_MPEG_VIDEO_PACKET_GOP: read_group_header(packet); break;
        case GST_MPEG_VIDEO_PACKET_PICTURE: read_picture_header(packet); break;
        case GST_MPEG_VIDEO_PACKET_EXTENSION:
        case GST_MPEG_VIDEO_PACKET_USER_DATA: read_addition(packet); break;
        case GST_MPEG_VIDEO_PACKET_SEQUENCE_END:
            add_end_mark(packet.first(1));
            forget_pictures();
            break;
        default:
            if (GST_MPEG_VIDEO_PACKET_IS_SLICE(packet[0]))
                read_slice(packet);
        }
    }

    void read_sequence_header(ByteSpan packet)
    {
        close_unit();
        place_ = Place::elsewhere;
        const GstMpegVideoPacket library = library_packet(packet);
        const ByteVector square = with_square_pixels(packet);
        Mpeg2Sequence sequence;
        if (gst_mpeg_video_packet_parse_sequence_header(&library, &sequence.header) &&
            sequence.header.width && sequence.header.height) {
            keep(square, sequence_.emplace(sequence));
            place_ = Place::sequence_header;
        }
        add_ahead(square);
    }

    // Broadcasts change their aspect ratio between open groups. An engine that saw it would start anew, and
    // lose the picture that it holds and the B-frames that need it.
    static ByteVector with_square_pixels(ByteSpan sequence_header)
    {
        constexpr size_t aspect_and_rate = 4;
        ByteVector bytes(sequence_header.begin(), sequence_header.end());
        if (bytes.size() > aspect_and_rate)
            bytes[aspect_and_rate] = 0x10 | (bytes[aspect_and_rate] & 0x0f);
        return bytes;
    }

    void keep(ByteSpan packet, Mpeg2Sequence &sequence)
    {
        // Longer than a sequence header with both matrices: the rest is stuffing.
        constexpr size_t longest = 160;
        append(sequence.packets, ByteSpan(long_start_code).last(start_code_size));
        append(sequence.packets, packet.first(std::min(packet.size(), longest)));
    }

    void read_group_header(ByteSpan packet)
    {
        close_unit();
        place_ = Place::elsewhere;
        BitReader reader(packet);
        reader.skip(8 + 25); // The time code.
        next_group_ = {.closed = reader.flag(), .broken_link = reader.flag()};
        add_ahead(packet);
    }

    // An extension or user data, which belongs to the header before it.
    void read_addition(ByteSpan packet)
    {
        const bool extension = packet[0] == GST_MPEG_VIDEO_PACKET_EXTENSION;
        if (place_ == Place::picture && unit_) {
            if (extension)
                read_picture_extension(packet, *unit_);
            else
                read_a53_captions(packet.subspan(1), unit_->captions);
            add_to_unit(packet);
            return;
        }
        if (place_ == Place::sequence_header && sequence_ && extension)
            read_sequence_extension(packet, *sequence_);
        add_ahead(packet);
    }

    void read_sequence_extension(ByteSpan packet, Mpeg2Sequence &sequence)
    {
        const GstMpegVideoPacket library = library_packet(packet);
        const unsigned kind = BitReader(packet.subspan(1)).bits(4);
        GstMpegVideoSequenceExt extension{};
        GstMpegVideoSequenceDisplayExt display{};
        if (kind == GST_MPEG_VIDEO_PACKET_EXT_SEQUENCE && !sequence.extension &&
            gst_mpeg_video_packet_parse_sequence_extension(&library, &extension)) {
            sequence.extension = extension;
            keep(packet, sequence);
        } else if (kind == GST_MPEG_VIDEO_PACKET_EXT_SEQUENCE_DISPLAY &&
                   gst_mpeg_video_packet_parse_sequence_display_extension(&library, &display)) {
            sequence.display = display;
            keep(packet, sequence);
            place_ = Place::elsewhere;
        }
    }

    void read_picture_header(ByteSpan packet)
    {
        BitReader reader(packet.subspan(1));
        const unsigned number = reader.bits(10), type = reader.bits(3);
        if (unit_ && awaits_second_field() && number == frame_.number) {
            unit_->damaged |= lacks_rows();
            frame_.second_field = true;
            frame_.row = 0;
        } else {
            begin_frame(type);
            frame_ = {.number = number};
        }
        place_ = Place::picture;
        add_to_unit(packet);
    }

    void begin_frame(unsigned type)
    {
        close_unit();
        if (sequence_)
            describe(stream_info_of(*sequence_));
        AccessUnit &unit = begin_unit();
        if (type == GST_MPEG_VIDEO_PICTURE_TYPE_I) {
            group_ = std::exchange(next_group_, {});
            group_.leading = !group_.closed;
            if (sequence_) {
                unit.resume = group_.closed ? Resume::closed : Resume::open;
                unit.headers = padded_copy(sequence_->packets);
            }
        } else if (type == GST_MPEG_VIDEO_PICTURE_TYPE_B) {
            unit.reference = false;
            unit.leading = group_.leading;
            unit.damaged = group_.leading && group_.broken_link;
        } else {
            group_ = next_group_ = {};
            unit.damaged = type != GST_MPEG_VIDEO_PICTURE_TYPE_P;
        }
    }

    void read_picture_extension(ByteSpan packet, AccessUnit &unit)
    {
        if (BitReader(packet.subspan(1)).bits(4) != GST_MPEG_VIDEO_PACKET_EXT_PICTURE)
            return;
        const GstMpegVideoPacket library = library_packet(packet);
        GstMpegVideoPictureExt extension{};
        if (!gst_mpeg_video_packet_parse_picture_extension(&library, &extension)) {
            unit.damaged = true;
            return;
        }
        frame_.structure = extension.picture_structure;
        if (frame_.second_field || !unit.stream || !unit.stream->coded.interlaced)
            return;
        const bool top_first = is_field() ? frame_.structure == GST_MPEG_VIDEO_PICTURE_STRUCTURE_TOP_FIELD
                                          : extension.top_field_first;
        unit.field_periods = extension.repeat_first_field ? 3 : 2;
        // A repeated field makes the order matter even in a frame of film.
        if (!extension.progressive_frame || extension.repeat_first_field)
            unit.field_order = top_first ? FieldOrder::top_first : FieldOrder::bottom_first;
    }

    void read_slice(ByteSpan packet)
    {
        const unsigned row = packet[0];
        // Slices go down the picture: one that does not has lost its picture header.
        if (!unit_ || (rows_are_plain() && row < frame_.row)) {
            begin_unit().damaged = true;
            frame_ = {};
        }
        if (unit_ && rows_are_plain() && row > frame_.row + 1)
            unit_->damaged = true;
        frame_.row = row;
        add_to_unit(packet);
    }

    // A slice of MPEG-1 may span rows, and very tall pictures number theirs in two parts.
    bool rows_are_plain() const
    {
        return sequence_ && sequence_->extension && stream() && stream()->coded.visible.size.height <= 2800;
    }

    bool lacks_rows() const
    {
        const int covered = int(frame_.row) * (is_field() ? 32 : 16);
        return covered == 0 || (rows_are_plain() && covered < stream()->coded.visible.size.height);
    }

    bool is_field() const { return frame_.structure != GST_MPEG_VIDEO_PICTURE_STRUCTURE_FRAME; }
    bool awaits_second_field() const override { return is_field() && !frame_.second_field; }
    bool is_end_mark(ByteSpan head) const override { return head[0] == GST_MPEG_VIDEO_PACKET_SEQUENCE_END; }

    bool begins_picture(ByteSpan head) const override
    {
        return head[0] == GST_MPEG_VIDEO_PACKET_PICTURE || head[0] == GST_MPEG_VIDEO_PACKET_SEQUENCE ||
               head[0] == GST_MPEG_VIDEO_PACKET_GOP;
    }

    void complete(AccessUnit &unit) override { unit.damaged |= lacks_rows() || awaits_second_field(); }

    void forget_pictures() override
    {
        place_ = Place::elsewhere;
        group_ = next_group_ = {};
    }

    std::optional<Mpeg2Sequence> sequence_;
    Place place_ = Place::elsewhere;
    Group group_, next_group_;
    Frame frame_;
};

} // namespace

std::unique_ptr<Parser> make_mpeg2_parser()
{
    return std::make_unique<Mpeg2Parser>();
}

} // namespace stateful::bitstream
