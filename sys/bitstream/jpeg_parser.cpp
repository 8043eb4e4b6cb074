// JPEG: walks the segments by their lengths, so that a thumbnail inside one is not taken for a picture.
#include "bitstream/chunk_parser.h"
#include "bitstream/parsers.h"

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

// What the segments of one picture say.
struct Headers {
    std::optional<CodedFormat> coded;
    bool untransformed = false; // Three components are red, green and blue.
    Fraction pixel_aspect;
    bool has_scan = false;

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
        const Chroma chroma = read_components(reader);
        if (reader.overran() || size.empty() || depth < 2 || depth > 16)
            return;
        coded = CodedFormat{.codec = Codec::jpeg,
                            .profile = marker > reserved_frame ? "arithmetic" : profiles[marker % 4],
                            .sampling = {chroma, depth},
                            .size = size,
                            .visible = {0, 0, size}};
    }

    Chroma read_components(BitReader &reader)
    {
        std::string names;
        std::vector<Size> factors;
        for (unsigned count = reader.bits(8); count > 0; --count) {
            names += char(reader.bits(8));
            factors.push_back({int(reader.bits(4)), int(reader.bits(4))});
            reader.skip(8);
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
                        .chroma_site = ChromaSite::centre};
        if (untransformed && format.sampling.chroma == Chroma::yuv444) {
            info.coded.sampling.chroma = Chroma::rgb;
            info.colour.matrix = Colour::identity;
        }
        return info;
    }
};

class JpegParser final : public ChunkParser {
    enum class Expecting { prefix, marker, length, payload };

    void begin_chunk() override
    {
        loss_ = chunk().after_loss;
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
        if (!unit_)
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
        expecting_ = marker == prefix ? Expecting::marker : Expecting::prefix;
        if (marker == start_of_image) {
            begin_picture();
        } else if (unit_ && marker == end_of_image) {
            close(true);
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
            close(false);
        }
        unit_ = AccessUnit{.input = chunk().id, .reference = false, .damaged = std::exchange(loss_, false)};
        data_ = {prefix, start_of_image};
        headers_ = {};
        searched_ = 0;
    }

    void close(bool whole)
    {
        if (!unit_)
            return;
        if (headers_.coded) {
            set_stream_info(headers_.info(*headers_.coded));
            unit_->resume = Resume::closed;
        }
        unit_->stream = stream();
        unit_->damaged |= !whole || !headers_.coded || !headers_.has_scan;
        unit_->data = Bytes::padded(std::exchange(data_, {}));
        emit(std::move(*unit_));
        unit_.reset();
        expecting_ = Expecting::prefix;
    }

    void on_boundary(Boundary boundary) override
    {
        if (boundary != Boundary::chunk)
            close(false);
    }

    bool is_pending(InputId id) const override { return unit_ && unit_->input == id; }

    void on_reset() override
    {
        unit_.reset();
        expecting_ = Expecting::prefix;
        searched_ = 0;
    }

    std::optional<AccessUnit> unit_;
    ByteVector data_;
    Headers headers_;
    Expecting expecting_ = Expecting::prefix;
    uint8_t marker_ = 0;
    size_t segment_ = 0, wanted_ = 0, searched_ = 0;
    bool loss_ = false;
};

} // namespace

std::unique_ptr<Parser> make_jpeg_parser()
{
    return std::make_unique<JpegParser>();
}

} // namespace stateful::bitstream
