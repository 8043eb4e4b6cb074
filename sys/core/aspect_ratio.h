// A pixel aspect ratio as H.264 and H.265 can state it.
#pragma once

#include "core/geometry.h"

#include <numeric>

namespace stateful {

// The nearest that sixteen bits hold.
constexpr Fraction within_16_bits(Fraction ratio)
{
    const int common = std::gcd(ratio.numerator, ratio.denominator);
    const int divisor = common * (std::max(ratio.numerator, ratio.denominator) / common / 0x10000 + 1);
    return {std::max(ratio.numerator / divisor, 1), std::max(ratio.denominator / divisor, 1)};
}

} // namespace stateful
