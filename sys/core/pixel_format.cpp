#include "core/pixel_format.h"

namespace stateful {
namespace {

using enum PixelFormat;
using enum Chroma;

// In the order of the enumeration.
constexpr PixelFormatInfo table[] = {
    {nv12, "NV12", {yuv420, 8}},
    {i420, "I420", {yuv420, 8}},
    {yv12, "YV12", {yuv420, 8}},
    {nv21, "NV21", {yuv420, 8}},
    {p010, "P010_10LE", {yuv420, 10}},
    {i420_10, "I420_10LE", {yuv420, 10}},
    {p012, "P012_LE", {yuv420, 12}},
    {i420_12, "I420_12LE", {yuv420, 12}},
    {yuy2, "YUY2", {yuv422, 8}},
    {uyvy, "UYVY", {yuv422, 8}},
    {y42b, "Y42B", {yuv422, 8}},
    {y210, "Y210", {yuv422, 10}},
    {i422_10, "I422_10LE", {yuv422, 10}},
    {y212, "Y212_LE", {yuv422, 12}},
    {i422_12, "I422_12LE", {yuv422, 12}},
    {vuya, "VUYA", {yuv444, 8}},
    {y444, "Y444", {yuv444, 8}},
    {y410, "Y410", {yuv444, 10}},
    {y444_10, "Y444_10LE", {yuv444, 10}},
    {y412, "Y412_LE", {yuv444, 12}},
    {y444_12, "Y444_12LE", {yuv444, 12}},
    {bgra, "BGRA", {rgb, 8}},
    {bgrx, "BGRx", {rgb, 8}},
    {rgba, "RGBA", {rgb, 8}},
    {rgbx, "RGBx", {rgb, 8}},
    {argb, "ARGB", {rgb, 8}},
    {xrgb, "xRGB", {rgb, 8}},
    {abgr, "ABGR", {rgb, 8}},
    {xbgr, "xBGR", {rgb, 8}},
    {rgb24, "RGB", {rgb, 8}},
    {bgr24, "BGR", {rgb, 8}},
    {gbr, "GBR", {rgb, 8}},
    {gbr_10, "GBR_10LE", {rgb, 10}},
    {gbr_12, "GBR_12LE", {rgb, 12}},
    {gray8, "GRAY8", {grey, 8}},
    {gray16, "GRAY16_LE", {grey, 16}},
    {y41b, "Y41B", {other, 8}},
};

} // namespace

std::span<const PixelFormatInfo> pixel_formats()
{
    return table;
}

std::vector<PixelFormat> all_formats()
{
    std::vector<PixelFormat> formats;
    for (const PixelFormatInfo &info : table)
        formats.push_back(info.format);
    return formats;
}

std::vector<PixelFormat> gpu_formats()
{
    return {nv12, p010, p012, yuy2, y210, y212, vuya, y410, y412, bgra, bgrx, rgba, rgbx};
}

const PixelFormatInfo &info_of(PixelFormat format)
{
    return table[size_t(format)];
}

bool is_rgb(PixelFormat format)
{
    return info_of(format).sampling.chroma == rgb;
}

size_t frame_bytes(PixelFormat format, Size size)
{
    constexpr size_t samples_in_two_pixels[] = {2, 3, 3, 4, 6, 8};
    const Sampling sampling = info_of(format).sampling;
    const size_t samples =
        size_t(size.width) * size.height * samples_in_two_pixels[size_t(sampling.chroma)] / 2;
    return samples * (sampling.depth > 8 ? 2 : 1);
}

int distance(Sampling from, Sampling to)
{
    constexpr int weight_of_loss = 32;
    const auto cost = [](int gain) { return gain < 0 ? -gain * weight_of_loss : gain; };
    return 4 * cost(int(to.chroma) - int(from.chroma)) + cost(to.depth - from.depth);
}

std::ostream &operator<<(std::ostream &out, Sampling sampling)
{
    constexpr const char *names[] = {"grey", "unusually subsampled", "4:2:0", "4:2:2", "4:4:4", "RGB"};
    return out << names[size_t(sampling.chroma)] << ' ' << sampling.depth << "-bit";
}

} // namespace stateful
