// MPEG-2 video, and MPEG-1 as its subset.
#include "bitstream/mpeg2_sequence.h"
#include "bitstream/packet_parser.h"
#include "bitstream/parsers.h"
#include "bitstream/side_data.h"
#include "bitstream/start_codes.h"

namespace stateful::bitstream {
namespace {

GstMpegVideoPacket gst_packet(ByteSpan bytes)
{
    return {bytes.data(), bytes[0], 1, int(bytes.size() - 1)};
}

class Mpeg2Parser final : public PacketParser {
public:
    Mpeg2Parser() : PacketParser(Packets::mpeg2) {}

private:
    enum class Section { elsewhere, sequence_header, picture };

    // The frame under assembly, and its latest field.
    struct Frame {
        unsigned number = 0; // temporal_reference
        unsigned structure = GST_MPEG_VIDEO_PICTURE_STRUCTURE_FRAME;
        unsigned row = 0;
        bool second_field = false;
        bool has_macroblocks = false, lacks_headers = false;
    };

    // What is known of the pictures since the latest I-frame.
    struct Gop {
        bool closed = false, broken_link = false;
        bool leading = false; // No P-frame has come yet.
    };

    void configure(const Framing &framing) override
    {
        for (const ByteSpan packet : split_packets(framing.codec_data))
            if (packet[0] == GST_MPEG_VIDEO_PACKET_SEQUENCE || packet[0] == GST_MPEG_VIDEO_PACKET_EXTENSION)
                parse_packet(packet);
    }

    void read(ByteSpan packet) override
    {
        switch (packet[0]) {
        case GST_MPEG_VIDEO_PACKET_SEQUENCE: read_sequence_header(packet); break;
        case GST_MPEG_VIDEO_PACKET_GOP: read_gop_header(packet); break;
        case GST_MPEG_VIDEO_PACKET_PICTURE: read_picture_header(packet); break;
        case GST_MPEG_VIDEO_PACKET_EXTENSION:
        case GST_MPEG_VIDEO_PACKET_USER_DATA: read_extension_or_user_data(packet); break;
        case GST_MPEG_VIDEO_PACKET_SEQUENCE_END:
            add_eos(packet.first(1));
            reset_picture_state();
            break;
        default:
            if (GST_MPEG_VIDEO_PACKET_IS_SLICE(packet[0]))
                read_slice(packet);
        }
    }

    void read_sequence_header(ByteSpan packet)
    {
        close_unit();
        section_ = Section::elsewhere;
        const GstMpegVideoPacket gst = gst_packet(packet);
        const ByteVector square = with_square_pixels(packet);
        Mpeg2Sequence sequence;
        if (gst_mpeg_video_packet_parse_sequence_header(&gst, &sequence.header) && sequence.header.width &&
            sequence.header.height) {
            keep(square, sequence_.emplace(sequence));
            section_ = Section::sequence_header;
        }
        add_prefix(square);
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

    void read_gop_header(ByteSpan packet)
    {
        close_unit();
        section_ = Section::elsewhere;
        BitReader reader(packet);
        reader.skip(8 + 25); // The time code.
        next_gop_ = {.closed = reader.flag(), .broken_link = reader.flag()};
        add_prefix(packet);
    }

    // An extension or user data, which belongs to the header before it.
    void read_extension_or_user_data(ByteSpan packet)
    {
        const bool extension = packet[0] == GST_MPEG_VIDEO_PACKET_EXTENSION;
        if (section_ == Section::picture && unit_) {
            if (extension)
                read_picture_extension(packet, *unit_);
            else
                read_a53_captions(packet.subspan(1), unit_->captions);
            add_to_unit(packet);
            return;
        }
        if (section_ == Section::sequence_header && sequence_ && extension)
            read_sequence_extension(packet, *sequence_);
        add_prefix(packet);
    }

    void read_sequence_extension(ByteSpan packet, Mpeg2Sequence &sequence)
    {
        const GstMpegVideoPacket gst = gst_packet(packet);
        const unsigned kind = BitReader(packet.subspan(1)).bits(4);
        GstMpegVideoSequenceExt extension{};
        GstMpegVideoSequenceDisplayExt display{};
        if (kind == GST_MPEG_VIDEO_PACKET_EXT_SEQUENCE && !sequence.extension &&
            gst_mpeg_video_packet_parse_sequence_extension(&gst, &extension)) {
            sequence.extension = extension;
            keep(packet, sequence);
        } else if (kind == GST_MPEG_VIDEO_PACKET_EXT_SEQUENCE_DISPLAY &&
                   gst_mpeg_video_packet_parse_sequence_display_extension(&gst, &display)) {
            sequence.display = display;
            keep(packet, sequence);
            section_ = Section::elsewhere;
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
            frame_ = {.number = number, .lacks_headers = sequence_ && sequence_->extension};
        }
        section_ = Section::picture;
        add_to_unit(packet);
    }

    void begin_frame(unsigned type)
    {
        close_unit();
        if (sequence_)
            set_stream_info(stream_info_of(*sequence_));
        AccessUnit &unit = begin_unit();
        if (type == GST_MPEG_VIDEO_PICTURE_TYPE_I) {
            gop_ = std::exchange(next_gop_, {});
            gop_.leading = !gop_.closed;
            if (sequence_) {
                unit.resume = gop_.closed ? Resume::closed : Resume::open;
                unit.headers = padded_copy(sequence_->packets);
            }
        } else if (type == GST_MPEG_VIDEO_PICTURE_TYPE_B) {
            unit.reference = false;
            unit.leading = gop_.leading;
            unit.damaged = gop_.leading && gop_.broken_link;
        } else {
            gop_ = next_gop_ = {};
            unit.damaged = type != GST_MPEG_VIDEO_PICTURE_TYPE_P;
        }
    }

    void read_picture_extension(ByteSpan packet, AccessUnit &unit)
    {
        if (BitReader(packet.subspan(1)).bits(4) != GST_MPEG_VIDEO_PACKET_EXT_PICTURE)
            return;
        const GstMpegVideoPacket gst = gst_packet(packet);
        GstMpegVideoPictureExt extension{};
        if (!gst_mpeg_video_packet_parse_picture_extension(&gst, &extension)) {
            unit.damaged = true;
            return;
        }
        frame_.lacks_headers = false;
        frame_.structure = extension.picture_structure;
        if (frame_.second_field || !unit.stream)
            return;
        if (!unit.stream->coded.interlaced) {
            // Here the two flags repeat the whole frame, once or twice.
            unit.field_periods = !extension.repeat_first_field ? 2 : extension.top_field_first ? 6 : 4;
            return;
        }
        const bool top_first = is_field() ? frame_.structure == GST_MPEG_VIDEO_PICTURE_STRUCTURE_TOP_FIELD
                                          : extension.top_field_first;
        unit.field_periods = extension.repeat_first_field ? 3 : 2;
        unit.field_order = top_first ? FieldOrder::top_first : FieldOrder::bottom_first;
        unit.progressive_frame = extension.progressive_frame;
    }

    void read_slice(ByteSpan packet)
    {
        const unsigned row = packet[0];
        // Slices go down the picture: one that does not has lost its picture header.
        if (!unit_ || (rows_are_plain() && row < frame_.row)) {
            begin_unit().damaged = true;
            frame_ = {.lacks_headers = true};
        }
        if (unit_ && rows_are_plain() && row > frame_.row + 1)
            unit_->damaged = true;
        frame_.row = row;
        frame_.has_macroblocks |= packet.size() > 2;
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
    bool is_eos(ByteSpan head) const override { return head[0] == GST_MPEG_VIDEO_PACKET_SEQUENCE_END; }

    bool begins_picture(ByteSpan head) const override
    {
        return head[0] == GST_MPEG_VIDEO_PACKET_PICTURE || head[0] == GST_MPEG_VIDEO_PACKET_SEQUENCE ||
               head[0] == GST_MPEG_VIDEO_PACKET_GOP;
    }

    void finish_unit(AccessUnit &unit) override
    {
        unit.damaged |= lacks_rows() || awaits_second_field();
        // Where no macroblock can be decoded, a GPU would show whatever its surface held.
        unit.shown = frame_.has_macroblocks && !frame_.lacks_headers;
        unit.damaged |= !unit.shown;
    }

    void reset_picture_state() override
    {
        section_ = Section::elsewhere;
        gop_ = next_gop_ = {};
    }

    std::optional<Mpeg2Sequence> sequence_;
    Section section_ = Section::elsewhere;
    Gop gop_, next_gop_;
    Frame frame_;
};

} // namespace

std::unique_ptr<Parser> make_mpeg2_parser()
{
    return std::make_unique<Mpeg2Parser>();
}

} // namespace stateful::bitstream
