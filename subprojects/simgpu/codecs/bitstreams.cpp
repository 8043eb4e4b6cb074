#include "codecs/bitstreams.h"

#include "codecs/h264_slice.h"
#include "codecs/packed_headers.h"

#include <bit>

namespace simgpu {
namespace {

template <class T> T picture_parameters(const Payload &payload)
{
    return payload.picture.parameters<T>(VAEncPictureParameterBufferType);
}

// The runtime leaves first_mb_in_slice at 0 for a low-power encoder to fill in.
BitWriter with_first_macroblock(const Header &header, unsigned address)
{
    const size_t prefix_bits = (nal_unit(header.bytes) - header.bytes.begin() + 1) * 8;
    BitReader in(header.bytes);
    in.skip(prefix_bits);
    in.get_golomb();
    BitWriter out(header.bytes, prefix_bits);
    out.put_golomb(address);
    while (in.position < header.info.bit_length)
        out.put(in.get(1), 1);
    return out;
}

Bytes write_h264(const Payload &payload)
{
    const auto picture = picture_parameters<VAEncPictureParameterBufferH264>(payload);
    const auto slices = payload.picture.all<VAEncSliceParameterBufferH264>(VAEncSliceParameterBufferType);
    return join_nal_units(packed_headers(payload.picture), [&](const Header &header, unsigned i) {
        require(i < slices.size(), VA_STATUS_ERROR_INVALID_PARAMETER);
        BitWriter out = with_first_macroblock(header, slices[i].macroblock_address);
        write_h264_slice_data(out, picture, slices[i], payload.source, payload.sequence.width_in_macroblocks,
                              payload.record);
        return out.bytes;
    });
}

Bytes write_hevc(const Payload &payload)
{
    return join_nal_units(packed_headers(payload.picture), [&](const Header &header, unsigned i) {
        BitWriter out(header.bytes, header.info.bit_length);
        out.put_aligned(payload.record.data(), i == 0 ? payload.record.size() : 4);
        out.put(1, 1);
        return out.bytes;
    });
}

// With temporal layers the runtime hides a frame, and has the driver add one that shows it.
void close_vp9_superframe(Bytes &bytes, unsigned slot)
{
    const size_t hidden = bytes.size();
    const unsigned marker_and_profile = bytes[0] & 0xf0, shown = 8 | slot;
    // Profile 3 has one more bit.
    if (marker_and_profile == 0xb0)
        bytes.insert(bytes.end(), {uint8_t(marker_and_profile | shown >> 1), uint8_t(shown << 7)});
    else
        bytes.push_back(marker_and_profile | shown);
    constexpr uint8_t two_sizes_of_four_bytes = 0xd9;
    const size_t sizes[] = {hidden, bytes.size() - hidden};
    bytes.push_back(two_sizes_of_four_bytes);
    for (const size_t size : sizes)
        for (int shift = 0; shift < 32; shift += 8)
            bytes.push_back(uint8_t(size >> shift));
    bytes.push_back(two_sizes_of_four_bytes);
}

// The driver owes the uncompressed header the size of the compressed one.
Bytes write_vp9(const Payload &payload)
{
    constexpr unsigned compressed_header_size = 8;
    const auto picture = picture_parameters<VAEncPictureParameterBufferVP9>(payload);

    const Bytes header = join_headers(packed_headers(payload.picture));
    require(picture.bit_offset_first_partition_size <= header.size() * 8, VA_STATUS_ERROR_INVALID_PARAMETER);
    BitWriter out(header, picture.bit_offset_first_partition_size);
    out.put(compressed_header_size, 16);
    out.bytes.resize(out.bytes.size() + compressed_header_size + 1);
    append(out.bytes, payload.record);
    if (picture.pic_flags.bits.super_frame_flag)
        close_vp9_superframe(out.bytes, std::countr_zero(picture.refresh_frame_flags) & 7);
    return out.bytes;
}

// The last packed header is a frame or frame header OBU with a four-byte size.
// Under rate control its quantiser index is left at 0 for the driver to choose.
Bytes write_av1(const Payload &payload)
{
    const auto picture = picture_parameters<VAEncPictureParameterBufferAV1>(payload);

    auto headers = packed_headers(payload.picture);
    require(!headers.empty() && picture.bit_offset_qindex < headers.back().info.bit_length,
            VA_STATUS_ERROR_INVALID_PARAMETER);
    if (payload.sequence.settings.max_bitrate || !picture.base_qindex)
        headers.back().bytes[picture.bit_offset_qindex / 8] |= 0x80 >> picture.bit_offset_qindex % 8;

    Bytes out = join_headers(headers);
    auto close_obu = [&](size_t size_field) {
        require(size_field + 4 <= out.size(), VA_STATUS_ERROR_INVALID_PARAMETER);
        const size_t size = out.size() - size_field - 4;
        for (int i = 0; i < 4; i++)
            out[size_field + i] = (size >> 7 * i & 0x7f) | (i < 3 ? 0x80 : 0);
    };
    size_t size_field = picture.byte_offset_frame_hdr_obu_size;
    if (!picture.picture_flags.bits.enable_frame_obu) {
        close_obu(size_field);
        append(out, Bytes{0x22, 0, 0, 0, 0}); // A tile group OBU
        size_field = out.size() - 4;
    }
    const unsigned tiles = picture.tile_cols * picture.tile_rows;
    if (tiles > 1)
        out.push_back(0); // One group holds all the tiles.
    for (unsigned tile = 1; tile < tiles; tile++)
        append(out, Bytes{0, 0, 0, 0, 0x80});
    append(out, payload.record);
    close_obu(size_field);
    return out;
}

// A decodable grey picture with the record as its comment.  Both Huffman tables
// hold the one code "0", so each block is two zero bits.
Bytes write_jpeg(const Payload &payload)
{
    const auto picture = picture_parameters<VAEncPictureParameterBufferJPEG>(payload);
    const unsigned width = picture.picture_width;
    const unsigned height = picture.picture_height;
    const unsigned across =
        payload.source.format.rt_format & (VA_RT_FORMAT_YUV420 | VA_RT_FORMAT_YUV422) ? 2 : 1;
    const unsigned down = payload.source.format.rt_format == VA_RT_FORMAT_YUV420 ? 2 : 1;

    Bytes out{0xff, 0xd8};
    auto segment = [&](uint8_t marker, Bytes body, size_t size = 0, uint8_t filler = 0) {
        body.resize(std::max(size, body.size()), filler);
        append(out, Bytes{0xff, marker, 0, uint8_t(body.size() + 2)});
        append(out, body);
    };
    segment(0xfe, Bytes(payload.record.begin(), payload.record.end()));
    segment(0xdb, {0}, 65, 1);
    segment(0xc0, {8, uint8_t(height >> 8), uint8_t(height), uint8_t(width >> 8), uint8_t(width), 3, 1,
                   uint8_t(across << 4 | down), 0, 2, 0x11, 0, 3, 0x11, 0});
    segment(0xc4, {0x00, 1}, 18);
    segment(0xc4, {0x10, 1}, 18);
    segment(0xda, {3, 1, 0, 2, 0, 3, 0, 0, 63, 0});

    const size_t units = size_t((width - 1) / (8 * across) + 1) * ((height - 1) / (8 * down) + 1);
    const size_t bits = units * (across * down + 2) * 2;
    out.resize(out.size() + bits / 8);
    if (bits % 8)
        out.push_back(0xff >> bits % 8);
    append(out, Bytes{0xff, 0xd9});
    return out;
}

} // namespace

Bytes write_bitstream(Codec codec, const Payload &payload)
{
    switch (codec) {
    case Codec::h264: return write_h264(payload);
    case Codec::hevc: return write_hevc(payload);
    case Codec::vp9: return write_vp9(payload);
    case Codec::av1: return write_av1(payload);
    default: return write_jpeg(payload);
    }
}

} // namespace simgpu
