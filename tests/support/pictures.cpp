#include "support/pictures.h"

#include "convert/cpu_converter.h"
#include "interop/video_info.h"
#include "support/results.h"

#include <cmath>
#include <random>

namespace pictures {
namespace {

using check::value_of;

struct Planar : Storage {
    explicit Planar(Size size) : bytes(size_t(3) * size.width * size.height)
    {
        for (size_t i = 0; i < 3; i++)
            mapping.planes[i] = {&bytes[i * bytes.size() / 3], size.width};
    }
    Result<Mapping> map() const override { return mapping; }

    Data bytes;
    Mapping mapping;
};

} // namespace

Picture converted(const Picture &picture, PixelFormat format, Colour from, Colour to)
{
    Counters counters;
    const Size size = picture.format.visible.size;
    return value_of(
        convert::CpuConverter(counters).convert(picture, {{format, size, {0, 0, size}}, from, to}));
}

Picture scene(Size size, int number, PixelFormat format, Colour colour)
{
    const auto storage = std::make_shared<Planar>(size);
    const auto &planes = storage->mapping.planes;
    std::minstd_rand noise(number + 1);
    const auto wave = [](int phase, int period) { return std::abs(phase % period * 80 / period - 40); };
    for (int y = 0; y < size.height; y++) {
        for (int x = 0; x < size.width; x++) {
            const int u = x + 2 * number, v = y + number, at = y * size.width + x;
            planes[0].data[at] = uint8_t(70 + wave(u, 23) + wave(u + 3 * v, 61) + wave(v, 17) + noise() % 8);
            planes[1].data[at] = uint8_t(100 + wave(u, 97));
            planes[2].data[at] = uint8_t(120 + wave(v, 83));
        }
    }
    const Colour own{.matrix = Colour::bt601, .range = Range::limited};
    return converted({{PixelFormat::y444, size, {0, 0, size}}, storage}, format, own, colour);
}

Data samples(const Picture &picture)
{
    const RawFormat &format = picture.format;
    const Mapping mapping = value_of(picture.storage->map());
    const auto planes = interop::planes_at(mapping.planes, format.pixels, format.visible);
    Data data;
    for (unsigned i = 0; i < gst_video_format_get_info(interop::to_gst(format.pixels))->n_planes; i++) {
        const Size extent = interop::plane_extent(format.pixels, format.visible.size, i);
        for (ptrdiff_t y = 0; y < extent.height; y++) {
            const uint8_t *row = planes[i].data + y * planes[i].stride;
            data.insert(data.end(), row, row + extent.width);
        }
    }
    return data;
}

double psnr(std::span<const uint8_t> a, std::span<const uint8_t> b)
{
    CHECK_EQ(a.size(), b.size());
    double error = 1e-6;
    for (size_t i = 0; i < a.size(); i++)
        error += (a[i] - b[i]) * (a[i] - b[i]);
    return 10 * std::log10(255.0 * 255 * double(a.size()) / error);
}

double psnr(const Picture &a, const Picture &b, std::optional<Rect> area)
{
    CHECK_EQ(a.format.visible.size, b.format.visible.size);
    const auto part = [&](const Picture &whole) {
        Picture picture = converted(whole, PixelFormat::i420);
        if (area)
            picture.format = {PixelFormat::gray8, picture.format.size, *area};
        return samples(picture);
    };
    return psnr(part(a), part(b));
}

} // namespace pictures
