#include "core/picture.h"

namespace stateful {

bool Conversion::changes_colour() const
{
    // These two code points name one matrix.
    const auto matrix = [](Colour colour) {
        return colour.matrix == Colour::bt470bg ? Colour::bt601 : colour.matrix;
    };
    const bool matrices_known = from.matrix != Colour::unspecified && to.matrix != Colour::unspecified;
    const bool ranges_known = from.range != Range::unknown && to.range != Range::unknown;
    return (matrices_known && matrix(from) != matrix(to)) || (ranges_known && from.range != to.range);
}

} // namespace stateful
