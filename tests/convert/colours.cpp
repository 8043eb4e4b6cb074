// Conversions between YUV matrices and ranges on the CPU, against the standards' own formulas.
#include "support/check.h"
#include "support/pictures.h"

#include <cmath>

using namespace stateful;

namespace {

using Yuv = std::array<int, 3>;

constexpr Colour sd{.matrix = Colour::bt601, .range = Range::limited},
    hd{.matrix = Colour::bt709, .range = Range::limited}, jpeg{.matrix = Colour::bt601, .range = Range::full};

struct Flat : Storage {
    explicit Flat(Yuv value)
    {
        for (size_t i = 0; i < value.size(); i++)
            planes[i].assign(size_t(64 * 64), uint8_t(value[i]));
    }

    Result<Mapping> map() const override
    {
        return Mapping{{{{planes[0].data(), 64}, {planes[1].data(), 64}, {planes[2].data(), 64}}}};
    }

    mutable std::array<std::vector<uint8_t>, 3> planes;
};

// Of a picture of an odd size, by way of `format`.
Yuv converted(Yuv value, PixelFormat format, Colour from, Colour to)
{
    constexpr Size size{17, 9};
    const Picture source{{PixelFormat::i420, size, {0, 0, size}}, std::make_shared<Flat>(value)};
    const auto samples = pictures::samples(
        pictures::converted(pictures::converted(source, format, from, to), PixelFormat::i420));
    constexpr size_t luma = size_t(17 * 9), chroma = size_t(9 * 5);
    return {samples.at(luma - 1), samples.at(luma + chroma - 1), samples.at(luma + 2 * chroma - 1)};
}

Yuv from_rgb(std::array<double, 3> rgb, Colour colour)
{
    const bool is_hd = colour.matrix == Colour::bt709, full = colour.range == Range::full;
    const double kr = is_hd ? 0.2126 : 0.299, kb = is_hd ? 0.0722 : 0.114;
    const double y = kr * rgb[0] + (1 - kr - kb) * rgb[1] + kb * rgb[2], chroma = full ? 255 : 224;
    return {int(std::lround(full ? 255 * y : 16 + 219 * y)),
            int(std::lround(128 + chroma * (rgb[2] - y) / (2 - 2 * kb))),
            int(std::lround(128 + chroma * (rgb[0] - y) / (2 - 2 * kr)))};
}

constexpr PixelFormat formats[] = {PixelFormat::i420, PixelFormat::nv12, PixelFormat::nv21, PixelFormat::y444,
                                   PixelFormat::yuy2};

} // namespace

TEST_EACH(every_grey_is_exact_in_the_other_range, std::size(formats))
{
    for (int y = 16; y <= 235; y++)
        for (const Colour from : {sd, hd})
            CHECK_EQ(converted({y, 128, 128}, formats[round], from, jpeg),
                     Yuv{int(std::lround((y - 16) * 255 / 219.0)), 128, 128});
    for (int y = 0; y <= 255; y++)
        CHECK_EQ(converted({y, 128, 128}, formats[round], jpeg, hd),
                 Yuv{16 + int(std::lround(y * 219 / 255.0)), 128, 128});
}

TEST(values_beyond_the_limited_range_are_clipped)
{
    CHECK_EQ(converted({0, 0, 0}, PixelFormat::i420, sd, jpeg), Yuv{0, 0, 0});
    CHECK_EQ(converted({255, 255, 255}, PixelFormat::i420, sd, jpeg), Yuv{255, 255, 255});
}

// The source's own rounding accounts for the difference of one.
TEST_EACH(colour_bars_keep_their_colours_in_another_matrix, 8)
{
    const std::array<double, 3> rgb{0.75 * (round & 1), 0.375 * (round & 2), 0.1875 * (round & 4)};
    for (const auto &[from, to] : {std::pair(hd, jpeg), std::pair(sd, hd), std::pair(jpeg, hd)})
        for (const PixelFormat format : {PixelFormat::i420, PixelFormat::p010, PixelFormat::i420_12}) {
            const Yuv got = converted(from_rgb(rgb, from), format, from, to), wanted = from_rgb(rgb, to);
            for (size_t i = 0; i < got.size(); i++)
                CHECK_EQ(std::abs(got[i] - wanted[i]) <= 1 ? wanted : got, wanted);
        }
}
