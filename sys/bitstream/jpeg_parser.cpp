// JPEG: walks the segments by their lengths, so that a thumbnail inside one is not taken for a picture.
#include "bitstream/chunk_parser.h"
#include "bitstream/jpeg_scan.h"
#include "bitstream/parsers.h"
#include "core/log.h"
#include "core/stream_limits.h"

#include <cstring>

namespace stateful::bitstream {
namespace {

enum Marker : uint8_t {
    first_frame = 0xc0,
    huffman_tables = 0xc4,
    reserved_frame = 0xc8,
    arithmetic_tables = 0xcc,
    last_frame = 0xcf,
    first_restart = 0xd0,
    start_of_image = 0xd8,
    end_of_image = 0xd9,
    start_of_scan = 0xda,
    jfif = 0xe0,
    exif = 0xe1,
    multi_picture = 0xe2,
    adobe = 0xee,
    prefix = 0xff,
};

bool has_segment(uint8_t marker)
{
    return marker >= first_frame && (marker < first_restart || marker > end_of_image);
}

bool is_frame_header(uint8_t marker)
{
    return marker >= first_frame && marker <= last_frame && marker != huffman_tables &&
           marker != reserved_frame && marker != arithmetic_tables;
}

// A number in the first directory of a TIFF structure, as Exif and an MP Index (CIPA DC-007) have. 0 if it is
// not there.
unsigned read_tiff_tag(ByteSpan tiff, uint32_t wanted)
{
    constexpr uint32_t short_type = 3;
    BitReader reader(tiff);
    const bool is_little = reader.bits(16) == 0x4949; // "II"
    const auto number = [&](unsigned bytes) {
        return is_little ? little_endian(reader.bytes(bytes)) : reader.bits(8 * bytes);
    };
    reader.skip(16);
    reader = BitReader(tiff.subspan(std::min<size_t>(number(4), tiff.size())));
    for (unsigned entries = number(2); entries > 0 && !reader.overran(); --entries) {
        const uint32_t tag = number(2), type = number(2);
        reader.skip(32); // The count.
        if (tag == wanted)
            return number(type == short_type ? 2 : 4);
        reader.skip(32);
    }
    return 0;
}

Orientation read_exif_orientation(ByteSpan tiff)
{
    constexpr uint32_t orientation_tag = 0x112;
    const unsigned value = read_tiff_tag(tiff, orientation_tag);
    if (value < 1 || value > 8)
        return {};
    // 1 to 4 go round the corners at which the picture starts, and 5 to 8 again with rows for columns.
    const unsigned corner = (value - 1) % 4;
    return {.transposed = value > 4, .flips_x = corner == 1 || corner == 2, .flips_y = corner >= 2};
}

// What the segments of one picture say.
struct Headers {
    std::optional<CodedFormat> coded;
    bool untransformed = false; // Three components are red, green and blue.
    Fraction pixel_aspect;
    Orientation orientation;
    bool has_scan = false;
    unsigned images = 0; // In a multi-picture file, of which this is the primary.

    void read(uint8_t marker, ByteSpan payload)
    {
        BitReader reader(payload);
        if (is_frame_header(marker) && !coded) {
            read_frame_header(marker, reader);
        } else if (marker == jfif && reader.bits(32) == 0x4a464946) { // "JFIF"
            reader.skip(24);
            const bool densities = reader.bits(8) != 0;
            const uint32_t across = reader.bits(16), down = reader.bits(16);
            // Without a unit they are the shape of a sample, which is the inverse of its densities.
            pixel_aspect = densities ? reduced(down, across) : reduced(across, down);
        } else if (marker == exif && reader.bits(32) == 0x45786966) { // "Exif"
            reader.skip(16);
            orientation = read_exif_orientation(reader.rest());
        } else if (marker == multi_picture && reader.bits(32) == 0x4d504600) { // "MPF"
            constexpr uint32_t number_of_images = 0xb001;
            images = read_tiff_tag(reader.rest(), number_of_images);
        } else if (marker == adobe && reader.bits(32) == 0x41646f62) { // "Adob"
            reader.skip(56);
            untransformed |= reader.bits(8) == 0 && !reader.overran();
        }
        has_scan |= marker == start_of_scan;
    }

    void read_frame_header(uint8_t marker, BitReader &reader)
    {
        constexpr const char *profiles[] = {"baseline", "extended", "progressive", "lossless"};
        const int depth = int(reader.bits(8)), height = int(reader.bits(16)), width = int(reader.bits(16));
        const Size size{width, height};
        const auto chroma = read_components(reader);
        if (!chroma || reader.overran() || size.empty() || depth < 2 || depth > 16)
            return;
        coded = CodedFormat{.codec = Codec::jpeg,
                            .profile = marker > reserved_frame ? "arithmetic" : profiles[marker % 4],
                            .sampling = {*chroma, depth},
                            .size = size,
                            .visible = {0, 0, size}};
    }

    // Nothing if one names a quantisation table that cannot exist. Intel's driver would use it as an index.
    std::optional<Chroma> read_components(BitReader &reader)
    {
        std::string names;
        std::vector<Size> factors;
        for (unsigned count = reader.bits(8); count > 0; --count) {
            names += char(reader.bits(8));
            factors.push_back({int(reader.bits(4)), int(reader.bits(4))});
            if (reader.bits(8) > 3)
                return std::nullopt;
        }
        untransformed |= names == "RGB";
        if (factors.size() == 1)
            return Chroma::grey;
        if (factors.size() != 3 || factors[1] != factors[2])
            return Chroma::other;
        const Size luma = factors[0], chroma = factors[1];
        if (luma == chroma)
            return Chroma::yuv444;
        if (luma == Size{2 * chroma.width, chroma.height})
            return Chroma::yuv422;
        return luma == Size{2 * chroma.width, 2 * chroma.height} ? Chroma::yuv420 : Chroma::other;
    }

    StreamInfo info(const CodedFormat &format) const
    {
        StreamInfo info{.coded = format,
                        .colour = {.matrix = Colour::bt601, .range = Range::full},
                        .pixel_aspect = pixel_aspect,
                        .chroma_site = ChromaSite::centre,
                        .orientation = orientation};
        if (untransformed && format.sampling.chroma == Chroma::yuv444) {
            info.coded.sampling.chroma = Chroma::rgb;
            info.colour.matrix = Colour::identity;
        }
        return info;
    }
};

class JpegParser final : public ChunkParser {
    enum class Expecting { prefix, marker, length, payload };

    // The latest picture that was not an attachment.
    struct Primary {
        InputId input = 0;
        Size size;
        unsigned attachments = 0; // Still to come.
    };

    void begin_chunk() override
    {
        loss_ = chunk().after_loss;
        starts_chunk_ = false;
        if (unit_)
            unit_->damaged |= chunk().after_loss;
    }

    void advance() override
    {
        switch (expecting_) {
        case Expecting::prefix: find_marker(); break;
        case Expecting::marker: read_marker(read_bytes(1)[0]); break;
        case Expecting::length:
        case Expecting::payload: read_segment(); break;
        }
    }

    ByteSpan read_bytes(size_t count)
    {
        const ByteSpan bytes = consume(count);
        if (!unit_ && awaits_eoi_)
            check_unit_size(searched_ += bytes.size());
        else if (!unit_)
            check_search_length(searched_ += bytes.size());
        else if (check_unit_size(data_.size() + bytes.size()))
            append(data_, bytes);
        return bytes;
    }

    // Passes the stuffed zeros of a scan in one go.
    void find_marker()
    {
        const uint8_t *const end = unread_.data() + unread_.size();
        const uint8_t *at = unread_.data();
        do {
            at = static_cast<const uint8_t *>(std::memchr(at, prefix, end - at));
        } while (at && ++at != end && *at == 0);
        read_bytes((at ? at : end) - unread_.data());
        if (at)
            expecting_ = Expecting::marker;
    }

    void read_marker(uint8_t marker)
    {
        awaits_eoi_ &= marker != start_of_image && marker != end_of_image;
        expecting_ = marker == prefix ? Expecting::marker : Expecting::prefix;
        if (marker == start_of_image) {
            begin_picture();
        } else if (unit_ && marker == end_of_image) {
            close();
        } else if (unit_ && marker != prefix && has_segment(marker)) {
            marker_ = marker;
            segment_ = data_.size();
            wanted_ = 2;
            expecting_ = Expecting::length;
        }
    }

    void read_segment()
    {
        wanted_ -= read_bytes(wanted_).size();
        if (wanted_ > 0)
            return;
        BitReader reader(ByteSpan(data_).subspan(segment_));
        const size_t length = reader.bits(16);
        if (expecting_ == Expecting::length && length > 2) {
            wanted_ = length - 2;
            expecting_ = Expecting::payload;
        } else {
            headers_.read(marker_, reader.rest());
            expecting_ = Expecting::prefix;
        }
    }

    void begin_picture()
    {
        if (unit_) {
            data_.resize(data_.size() - 2); // The marker is the new picture's.
            close_without_eoi();
        }
        unit_ = AccessUnit{.input = chunk().id, .reference = false, .damaged = std::exchange(loss_, false)};
        starts_chunk_ = chunk().data.size() - unread_.size() == 2;
        data_ = {prefix, start_of_image};
        headers_ = {};
        searched_ = 0;
    }

    // Many cameras leave the marker out.
    bool complete_without_eoi()
    {
        if (!headers_.has_scan || !has_whole_scan(data_))
            return false;
        while (data_.back() == prefix)
            data_.pop_back();
        append(data_, ByteVector{prefix, end_of_image});
        return true;
    }

    void close_without_eoi()
    {
        if (!unit_)
            return;
        unit_->damaged |= !complete_without_eoi();
        close();
    }

    void close()
    {
        std::optional<AccessUnit> unit = std::exchange(unit_, std::nullopt);
        expecting_ = Expecting::prefix;
        if (!unit || is_attachment(*unit))
            return;
        primary_ = {unit->input, headers_.coded ? headers_.coded->size : Size{},
                    std::max(headers_.images, 1U) - 1};
        if (headers_.coded) {
            StreamInfo info = headers_.info(*headers_.coded);
            find_field(info.coded, *unit);
            set_stream_info(std::move(info));
            unit->resume = Resume::closed;
        }
        unit->stream = stream();
        unit->damaged |= !headers_.coded || !headers_.has_scan;
        unit->data = Bytes::padded(std::exchange(data_, {}));
        emit(std::move(*unit));
    }

    // Phones append gain maps, depth maps, previews and whole videos to a photo.
    bool is_attachment(const AccessUnit &unit)
    {
        const bool has_same_size = headers_.coded && headers_.coded->size == primary_.size;
        const bool in_same_buffer = chunk().ends_unit && unit.input == primary_.input;
        // A parser may have split the file into buffers, or an editor may have removed what the index lists.
        const bool is_listed = primary_.attachments > 0 && headers_.images == 0 &&
                               (!has_same_size || in_same_buffer || !chunk().ends_unit);
        if (!is_listed && (!in_same_buffer || has_same_size || primary_.size.empty()))
            return false;
        primary_.attachments -= is_listed;
        LOG(frame, bitstream, "input ", unit.input, ": skipping an image that is attached to a photo");
        return true;
    }

    // Interlaced Motion JPEG has a picture for each field, and only the container gives the frame's height.
    void find_field(CodedFormat &coded, AccessUnit &unit)
    {
        const Size frame = framing().frame_size, size = coded.size;
        const auto first = std::exchange(first_field_, std::nullopt);
        if (size.width != frame.width ||
            std::abs(2 * size.height - frame.height) > std::min(16, frame.height / 4) ||
            2 * size.height > limits::picture.height)
            return;
        coded.interlaced = coded.separate_fields = true;
        // Where a buffer has held both fields, the next buffer begins a frame even if a field was lost.
        const bool is_second = first && (first == unit.input || !fields_share_buffers_ || !starts_chunk_);
        fields_share_buffers_ |= first == unit.input;
        if (!is_second)
            first_field_ = unit.input;
        unit.field = is_second ? Field::second : Field::first;
        unit.field_order = FieldOrder::top_first;
        unit.shown = !is_second;
    }

    void on_boundary(Boundary boundary) override
    {
        if (boundary != Boundary::chunk)
            return close_without_eoi();
        // A buffer that begins with a picture is likely to hold all of it, whatever the caps say.
        if (unit_ && starts_chunk_ && complete_without_eoi()) {
            close();
            awaits_eoi_ = true;
        }
    }

    bool is_pending(InputId id) const override { return unit_ && unit_->input == id; }

    void on_reset() override
    {
        unit_.reset();
        expecting_ = Expecting::prefix;
        searched_ = 0;
        awaits_eoi_ = false;
        primary_ = {};
        first_field_.reset();
    }

    std::optional<AccessUnit> unit_;
    ByteVector data_;
    Headers headers_;
    Expecting expecting_ = Expecting::prefix;
    uint8_t marker_ = 0;
    size_t segment_ = 0, wanted_ = 0, searched_ = 0;
    bool loss_ = false;
    bool starts_chunk_ = false; // The picture began at the first byte of this chunk.
    bool awaits_eoi_ = false;   // It has gone out early, and what follows until a marker is still part of it.
    Primary primary_;
    std::optional<InputId> first_field_; // The input of a field that waits for its second.
    bool fields_share_buffers_ = false;
};

} // namespace

std::unique_ptr<Parser> make_jpeg_parser()
{
    return std::make_unique<JpegParser>();
}

} // namespace stateful::bitstream
