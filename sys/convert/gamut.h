// Which differences of primaries and transfer are worth converting.
#pragma once

#include "core/colour.h"
#include "core/lists.h"

namespace stateful::convert {

// Screens show these curves alike: BT.709, gamma 2.2 and 2.8, BT.601, SMPTE 240M, sRGB and BT.2020.
inline bool has_usual_transfer(Colour colour)
{
    return contains(std::array{1, 2, 4, 5, 6, 7, 13, 14, 15}, colour.transfer);
}

// BT.709, and those of standard definition, which are close to it.
inline bool has_usual_primaries(Colour colour)
{
    return contains(std::array{1, 2, 4, 5, 6, 7, 22}, colour.primaries);
}

inline bool differ_in_gamut(Colour a, Colour b)
{
    const auto differ = [&](uint8_t Colour::*part, auto is_usual) {
        return a.*part != b.*part && a.*part != Colour::unspecified && b.*part != Colour::unspecified &&
               !(is_usual(a) && is_usual(b));
    };
    return differ(&Colour::primaries, has_usual_primaries) || differ(&Colour::transfer, has_usual_transfer);
}

} // namespace stateful::convert
