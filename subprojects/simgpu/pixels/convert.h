// Cropping, nearest-neighbour scaling, turning, placement and conversion.
#pragma once

#include "pixels/colour.h"
#include "pixels/frame.h"

namespace simgpu {

struct Region {
    // Refuses an area that is not within the frame.
    Region(Frame &frame, VARectangle area, Colour colour);
    Region(Frame &frame, VARectangle area) : Region(frame, area, Colour::usual(frame.format)) {}

    Frame &frame;
    VARectangle area;
    Colour colour;
};

// How a source is read.
struct Scan {
    enum Rows { all, top_field, bottom_field, each_field };

    bool transposed = false, flips_x = false, flips_y = false; // The flips come last.
    Rows rows = all;

    bool operator==(const Scan &) const = default;
};

void convert(const Region &from, const Region &to, Scan scan = {});
void fill(const Region &region, uint32_t argb);

} // namespace simgpu
