#include "pixels/colour.h"

#include <algorithm>

namespace simgpu {
namespace {

using Values = std::array<double, 4>;

// A sample is zero + span * value, with values from 0 to 1, or from -0.5 to 0.5 for chroma.
struct Scale {
    double zero, span;
};

Scale scale_of(const Format &format, Colour colour, unsigned component)
{
    const double levels = 1 << format.components[component].bits;
    const bool chroma = !format.is_rgb() && (component == 1 || component == 2);
    if (colour.full_range || component == 3)
        return {chroma ? levels / 2 : 0, levels - 1};
    return {levels / 256 * (chroma ? 128 : 16), levels / 256 * (chroma ? 224 : 219)};
}

Values to_rgb(const Values &yuv, Matrix matrix)
{
    const double red = yuv[0] + 2 * (1 - matrix.red) * yuv[2], blue = yuv[0] + 2 * (1 - matrix.blue) * yuv[1];
    const double green = (yuv[0] - matrix.red * red - matrix.blue * blue) / (1 - matrix.red - matrix.blue);
    return {red, green, blue, yuv[3]};
}

Values to_yuv(const Values &rgb, Matrix matrix)
{
    const double luma = matrix.red * rgb[0] + (1 - matrix.red - matrix.blue) * rgb[1] + matrix.blue * rgb[2];
    return {luma, (rgb[2] - luma) / (2 * (1 - matrix.blue)), (rgb[0] - luma) / (2 * (1 - matrix.red)),
            rgb[3]};
}

Values decoded(const Values &samples, const Format &format, Colour colour)
{
    Values values = {0, 0, 0, 1}; // Grey and opaque, for the components that are missing.
    for (unsigned i = 0; i < 4; i++)
        if (const Scale scale = scale_of(format, colour, i); format.components[i].bits)
            values[i] = (samples[i] - scale.zero) / scale.span;
    return format.is_rgb() ? values : to_rgb(values, colour.matrix);
}

Values encoded(const Values &rgb, const Format &format, Colour colour)
{
    Values samples = format.is_rgb() ? rgb : to_yuv(rgb, colour.matrix);
    for (unsigned i = 0; i < 4; i++) {
        const Scale scale = scale_of(format, colour, i);
        samples[i] = scale.zero + scale.span * samples[i];
    }
    return samples;
}

} // namespace

// The whole chain is affine, so its values at the origin and at each unit vector define it.
ColourTransform::ColourTransform(const Format &from, Colour from_colour, const Format &to, Colour to_colour)
{
    const auto through = [&](const Values &in) {
        return encoded(decoded(in, from, from_colour), to, to_colour);
    };
    const Values origin = through({});
    for (unsigned out = 0; out < 4; out++) {
        for (unsigned in = 0; in < 4; in++) {
            Values unit{};
            unit[in] = 1;
            rows_[out][in] = float(through(unit)[out] - origin[out]);
        }
        rows_[out][4] = float(origin[out] + 0.5); // So that truncation rounds.
        maxima_[out] = (1U << to.components[out].bits) - 1;
    }
}

Pixel ColourTransform::operator()(const Pixel &pixel) const
{
    Pixel result;
    for (unsigned out = 0; out < 4; out++) {
        float sum = rows_[out][4];
        for (unsigned in = 0; in < 4; in++)
            sum += rows_[out][in] * float(pixel[in]);
        result[out] = std::clamp(int(sum), 0, int(maxima_[out]));
    }
    return result;
}

} // namespace simgpu
