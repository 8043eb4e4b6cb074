#include "formats.h"

#include "interop/video_info.h"

namespace v4l2 {
namespace {

// V4L2 has no code for stateful AV1, and a node with JPEG beside these is no stateful codec to its clients.
constexpr Code<Codec> coded_formats[] = {
    {Codec::h264, V4L2_PIX_FMT_H264, "H.264"},       {Codec::h265, V4L2_PIX_FMT_HEVC, "HEVC"},
    {Codec::vp8, V4L2_PIX_FMT_VP8, "VP8"},           {Codec::vp9, V4L2_PIX_FMT_VP9, "VP9"},
    {Codec::mpeg2, V4L2_PIX_FMT_MPEG2, "MPEG-2 ES"},
};
constexpr Code<PixelFormat> raw_formats[] = {
    {PixelFormat::nv12, V4L2_PIX_FMT_NV12, "Y/UV 4:2:0"},
    {PixelFormat::i420, V4L2_PIX_FMT_YUV420, "Planar YUV 4:2:0"},
    {PixelFormat::p010, V4L2_PIX_FMT_P010, "10-bit Y/UV 4:2:0"},
};

// V4L2's value, and that of ITU-T H.273. The first row stands for all that are missing.
struct CodePoint {
    uint32_t v4l2;
    uint8_t itu;
};
constexpr CodePoint primaries[] = {
    {V4L2_COLORSPACE_DEFAULT, 2},   {V4L2_COLORSPACE_REC709, 1}, {V4L2_COLORSPACE_470_SYSTEM_BG, 5},
    {V4L2_COLORSPACE_SMPTE170M, 6}, {V4L2_COLORSPACE_BT2020, 9},
};
constexpr CodePoint transfers[] = {
    {V4L2_XFER_FUNC_DEFAULT, 2}, {V4L2_XFER_FUNC_709, 1},        {V4L2_XFER_FUNC_709, 6},
    {V4L2_XFER_FUNC_SRGB, 13},   {V4L2_XFER_FUNC_SMPTE2084, 16},
};
constexpr CodePoint matrices[] = {
    {V4L2_YCBCR_ENC_DEFAULT, 2}, {V4L2_YCBCR_ENC_709, 1},    {V4L2_YCBCR_ENC_601, 6},
    {V4L2_YCBCR_ENC_601, 5},     {V4L2_YCBCR_ENC_BT2020, 9},
};
constexpr CodePoint ranges[] = {
    {V4L2_QUANTIZATION_DEFAULT, uint8_t(Range::unknown)},
    {V4L2_QUANTIZATION_LIM_RANGE, uint8_t(Range::limited)},
    {V4L2_QUANTIZATION_FULL_RANGE, uint8_t(Range::full)},
};

template <class Row, size_t rows, class Key>
const Row *find(const Row (&table)[rows], Key Row::*column, Key key)
{
    const Row *row = std::ranges::find(table, key, column);
    return row == std::end(table) ? nullptr : row;
}

uint32_t from_itu(const auto &table, uint8_t itu)
{
    const CodePoint *row = find(table, &CodePoint::itu, itu);
    return (row ? row : table)->v4l2;
}

uint8_t to_itu(const auto &table, uint32_t value)
{
    const CodePoint *row = find(table, &CodePoint::v4l2, value);
    return (row ? row : table)->itu;
}

v4l2_pix_format described(uint32_t fourcc, Size size, size_t bytes, Colour colour)
{
    v4l2_pix_format format{uint32_t(size.width), uint32_t(size.height), fourcc, V4L2_FIELD_NONE};
    format.sizeimage = bytes;
    format.priv = V4L2_PIX_FMT_PRIV_MAGIC;
    format.colorspace = from_itu(primaries, colour.primaries);
    format.xfer_func = from_itu(transfers, colour.transfer);
    format.ycbcr_enc = from_itu(matrices, colour.matrix);
    format.quantization = from_itu(ranges, uint8_t(colour.range));
    return format;
}

// Leaves room for rounding up.
int to_int(uint32_t value)
{
    return int(std::min(value, 1u << 30));
}

} // namespace

const Code<Codec> *code_of(Codec codec)
{
    return find(coded_formats, &Code<Codec>::format, codec);
}

const Code<PixelFormat> *code_of(PixelFormat pixels)
{
    return find(raw_formats, &Code<PixelFormat>::format, pixels);
}

v4l2_pix_format to_v4l2(const BytestreamFormat &format)
{
    return described(code_of(format.codec)->fourcc, format.size, format.buffer_size, format.colour);
}

v4l2_pix_format to_v4l2(PixelFormat pixels, Size size, Colour colour)
{
    size = round_up(size, 2);
    v4l2_pix_format format = described(code_of(pixels)->fourcc, size, frame_bytes(pixels, size), colour);
    format.bytesperline = interop::plane_extent(pixels, size, 0).width;
    return format;
}

v4l2_rect to_v4l2(Rect area)
{
    return {area.x, area.y, uint32_t(area.size.width), uint32_t(area.size.height)};
}

Size size_of(const v4l2_pix_format &format)
{
    return round_up({to_int(format.width), to_int(format.height)}, 2);
}

Colour colour_of(const v4l2_pix_format &format)
{
    return {to_itu(primaries, format.colorspace), to_itu(transfers, format.xfer_func),
            to_itu(matrices, format.ycbcr_enc), Range(to_itu(ranges, format.quantization))};
}

Rect rect_of(const v4l2_rect &area)
{
    return {area.left, area.top, {to_int(area.width), to_int(area.height)}};
}

std::array<Plane, 4> planes_in(uint8_t *buffer, PixelFormat pixels, Size size)
{
    std::array<Plane, 4> planes{};
    for (unsigned i = 0; i < interop::plane_count(pixels); i++) {
        const Size extent = interop::plane_extent(pixels, round_up(size, 2), i);
        planes[i] = {buffer, extent.width};
        buffer += size_t(extent.width) * extent.height;
    }
    return planes;
}

} // namespace v4l2
