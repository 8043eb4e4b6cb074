// Where a picture goes: its crop, its orientation, its size and its borders.
#pragma once

#include "converter/options.h"
#include "core/error.h"
#include "core/geometry.h"

#include <optional>

namespace stateful {

struct Shape {
    Size size;
    Fraction pixel_aspect{1, 1};

    Shape turned(Orientation orientation) const;
};

Result<Rect> crop_of(Size picture, const ConverterOptions &options);
Result<Orientation> orientation_of(GstVideoOrientationMethod direction);

// Sets the size and the pixel aspect ratio to those that the structure allows, and that keep the picture's
// aspect ratio best.
void fixate_shape(GstStructure *accepted, Shape own);
// The part of the frame that the picture fills if it keeps its aspect ratio. Its rows come in runs of `rows`.
Rect area_within(Shape frame, Shape own, int rows);

// Where a region of the input is in the output. Nothing if it is cropped away.
std::optional<Rect> map_region(Rect region, Rect crop, Orientation orientation, Rect area);

} // namespace stateful
