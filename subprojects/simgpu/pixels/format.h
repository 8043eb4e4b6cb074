// Pixel formats.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace simgpu {

struct Format {
    struct Plane {
        unsigned bytes, shift_x, shift_y; // Bytes for each 2^shift_x pixels.
    };
    // A bit field in a little-endian row. It is missing from the format if it has no bits.
    struct Component {
        unsigned plane, first_bit, step_bits, bits, shift_x;
    };

    bool is_rgb() const;
    unsigned row_bytes(unsigned plane, unsigned width) const;
    unsigned rows(unsigned plane, unsigned height) const;

    uint32_t fourcc, rt_format, drm_format;
    std::vector<Plane> planes;
    std::array<Component, 4> components; // Y, U, V, A or R, G, B, A.
};

const std::vector<Format> &formats();
const Format &format_by_fourcc(uint32_t fourcc);
const Format &default_format(uint32_t rt_format);

constexpr unsigned align_up(unsigned value, unsigned step)
{
    return (value + step - 1) / step * step;
}

} // namespace simgpu
