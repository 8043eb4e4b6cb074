// Sizes, rectangles and fractions.
#pragma once

#include <algorithm>
#include <ostream>

namespace stateful {

struct Size {
    int width = 0, height = 0;

    bool empty() const { return width <= 0 || height <= 0; }
    bool fits_in(Size outer) const { return width <= outer.width && height <= outer.height; }
    bool operator==(const Size &) const = default;
};

struct Rect {
    int x = 0, y = 0;
    Size size;

    bool at_origin() const { return x == 0 && y == 0; }
    bool fits_in(Size outer) const
    {
        return x >= 0 && y >= 0 && size.fits_in({outer.width - x, outer.height - y});
    }
    bool operator==(const Rect &) const = default;
};

// One of the eight ways to turn and mirror a picture: rows become columns first, and the result is flipped.
struct Orientation {
    bool transposed = false, flips_x = false, flips_y = false;

    bool is_upright() const { return *this == Orientation{}; }
    Size applied_to(Size size) const { return transposed ? Size{size.height, size.width} : size; }
    bool operator==(const Orientation &) const = default;
};

// 0/1 stands for "not known".
struct Fraction {
    int numerator = 0, denominator = 1;

    bool known() const { return numerator > 0 && denominator > 0; }
    double value() const { return double(numerator) / denominator; }
    bool operator==(const Fraction &) const = default;
};

constexpr int round_up(int value, int step)
{
    return (value + step - 1) / step * step;
}

constexpr Size round_up(Size size, int step)
{
    return {round_up(size.width, step), round_up(size.height, step)};
}

constexpr Size at_most(Size size, Size limit)
{
    return {std::min(size.width, limit.width), std::min(size.height, limit.height)};
}

// The nearest rectangle that is not empty and lies within `outer`.
constexpr Rect moved_into(Rect area, Size outer)
{
    const Size size = at_most({std::max(area.size.width, 1), std::max(area.size.height, 1)}, outer);
    return {std::clamp(area.x, 0, outer.width - size.width),
            std::clamp(area.y, 0, outer.height - size.height), size};
}

inline std::ostream &operator<<(std::ostream &out, Size size)
{
    return out << size.width << 'x' << size.height;
}

inline std::ostream &operator<<(std::ostream &out, Fraction fraction)
{
    return out << fraction.numerator << '/' << fraction.denominator;
}

} // namespace stateful
