#include "core/picture.h"

namespace stateful {
namespace {

void fill_in(Colour &colour, bool rgb, Colour other, bool other_rgb, Size size)
{
    if (rgb) {
        colour.matrix = Colour::identity;
        colour.range = colour.range == Range::unknown ? Range::full : colour.range;
        return;
    }
    const auto names_matrix = [](Colour c) {
        return c.matrix != Colour::unspecified && c.matrix != Colour::identity;
    };
    const uint8_t usual = Colour::usual_matrix(size.height);
    if (!names_matrix(colour))
        colour.matrix = !other_rgb && names_matrix(other) ? other.matrix : usual;
    if (colour.range == Range::unknown)
        colour.range = !other_rgb && other.range != Range::unknown ? other.range : Range::limited;
}

} // namespace

std::ostream &operator<<(std::ostream &out, const RawFormat &format)
{
    out << info_of(format.pixels).name << ' ' << format.visible.size;
    if (!format.visible.at_origin())
        out << " at " << format.visible.x << ',' << format.visible.y;
    if (format.size != format.visible.size)
        out << " in " << format.size;
    return out << (format.on_gpu ? " on the GPU" : "");
}

bool Conversion::changes_colour() const
{
    // These two code points name one matrix.
    const auto matrix = [](Colour colour) {
        return colour.matrix == Colour::bt470bg ? Colour::bt601 : colour.matrix;
    };
    const bool matrices_known = from.matrix != Colour::unspecified && to.matrix != Colour::unspecified;
    const bool ranges_known = from.range != Range::unknown && to.range != Range::unknown;
    return converts_gamut || (matrices_known && matrix(from) != matrix(to)) ||
           (ranges_known && from.range != to.range);
}

Conversion with_default_colours(const RawFormat &source, Conversion conversion)
{
    const bool from_rgb = is_rgb(source.pixels), to_rgb = is_rgb(conversion.target.pixels);
    fill_in(conversion.from, from_rgb, conversion.to, to_rgb, source.visible.size);
    fill_in(conversion.to, to_rgb, conversion.from, from_rgb, conversion.target.visible.size);
    return conversion;
}

} // namespace stateful
