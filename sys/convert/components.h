// The components of a picture in any pixel format, row by row.
#pragma once

#include "core/picture.h"

#include <vector>

namespace stateful::convert {

// Each sample is `depth` bits, from bit `shift` on, of a little-endian word of `step` bytes.
struct Component {
    uint8_t *data = nullptr;
    ptrdiff_t stride = 0;
    Size size;
    int step = 1, shift = 0, depth = 8;
    int log2_width = 0, log2_height = 0; // Of its subsampling.

    uint8_t *row(int y) const { return data + y * stride; }
    int sample_bytes() const { return (depth + 7) / 8; }
    bool is_planar() const { return step == sample_bytes() && shift == 0; }
};

// Y, U, V or R, G, B, or grey alone. Alpha follows if it has 8 bits.
using Components = std::vector<Component>;

Components components_of(const std::array<Plane, 4> &planes, PixelFormat format, Rect area);
// The even rows for 0, and the odd rows for 1.
Components field_of(Components frame, int parity);

// These take `count` samples, which are plain bytes or 16-bit words. `words` is laid out as the component's
// rows are, and its other bits are kept.
void unpack(const Component &component, const uint8_t *words, uint8_t *samples, int count);
void pack(const Component &component, const uint8_t *samples, uint8_t *words, int count);

// `colour` has its range filled in.
void fill_black(const std::array<Plane, 4> &planes, PixelFormat format, Size size, Colour colour);

} // namespace stateful::convert
