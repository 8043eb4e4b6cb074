// Cropping, nearest-neighbour scaling, placement and conversion.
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

void convert(const Region &from, const Region &to);
void fill(const Region &region, uint32_t argb);

} // namespace simgpu
