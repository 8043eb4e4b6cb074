#include "convert/packed_422.h"

#include "convert/components.h"
#include "convert/vectorised.h"

namespace stateful::convert {
namespace {

// Each 16-bit word has luma in one byte, and U or V in the other.
template <int luma_shift>
void split_rows(const uint8_t *upper, const uint8_t *lower, uint8_t *__restrict upper_luma,
                uint8_t *__restrict lower_luma, uint8_t *__restrict uv, int count)
{
    for (int x = 0; x < count; x++) {
        const uint16_t a = load<uint16_t>(upper, x), b = load<uint16_t>(lower, x);
        upper_luma[x] = a >> luma_shift;
        lower_luma[x] = b >> luma_shift;
        uv[x] = (uint8_t(a >> (8 - luma_shift)) + uint8_t(b >> (8 - luma_shift)) + 1) >> 1;
    }
}

} // namespace

bool packed_422_to_420(PixelFormat from_format, const Plane &from, PixelFormat to_format,
                       const std::array<Plane, 4> &to, Size size)
{
    const bool is_planar = to_format == PixelFormat::i420;
    if ((from_format != PixelFormat::yuy2 && from_format != PixelFormat::uyvy) ||
        (!is_planar && to_format != PixelFormat::nv12) || size != round_up(size, 2))
        return false;
    const Components out = components_of(to, to_format, {0, 0, size});
    std::vector<uint8_t> pairs(is_planar ? size.width : 0);
    for (int y = 0; y < size.height; y += 2) {
        const uint8_t *upper = from.data + ptrdiff_t(y) * from.stride, *lower = upper + from.stride;
        uint8_t *uv = is_planar ? pairs.data() : out[1].row(y / 2);
        vectorised([&] {
            if (from_format == PixelFormat::yuy2)
                split_rows<0>(upper, lower, out[0].row(y), out[0].row(y + 1), uv, size.width);
            else
                split_rows<8>(upper, lower, out[0].row(y), out[0].row(y + 1), uv, size.width);
        });
        if (is_planar) {
            unpack({.step = 2, .shift = 0}, uv, out[1].row(y / 2), size.width / 2);
            unpack({.step = 2, .shift = 8}, uv, out[2].row(y / 2), size.width / 2);
        }
    }
    return true;
}

} // namespace stateful::convert
