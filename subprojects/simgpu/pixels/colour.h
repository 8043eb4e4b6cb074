// The arithmetic between RGB and YCbCr, their matrices and their ranges.
#pragma once

#include "pixels/format.h"

namespace simgpu {

// The weights of red and blue in luma.
struct Matrix {
    bool operator==(const Matrix &) const = default;

    double red, blue;
};

constexpr Matrix bt601{0.299, 0.114}, bt709{0.2126, 0.0722}, bt2020{0.2627, 0.0593};

struct Colour {
    // What a driver assumes when it is told nothing.
    static Colour usual(const Format &format) { return {bt601, format.is_rgb()}; }
    bool operator==(const Colour &) const = default;

    Matrix matrix;
    bool full_range;
};

// Sample values, in the order of a format's components.
using Pixel = std::array<unsigned, 4>;

class ColourTransform {
public:
    ColourTransform(const Format &from, Colour from_colour, const Format &to, Colour to_colour);

    Pixel operator()(const Pixel &pixel) const;

private:
    // Each output is a weighted sum of the inputs, plus a constant.
    std::array<std::array<float, 5>, 4> rows_{};
    Pixel maxima_{};
};

} // namespace simgpu
