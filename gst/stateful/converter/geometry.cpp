#include "converter/geometry.h"

#include "caps/fixation.h"

#include <array>
#include <cmath>

namespace stateful {
namespace {

// The picture's width over its height, in pixels of the given shape.
double proportion(Shape own, Fraction pixel_aspect)
{
    return own.size.width * own.pixel_aspect.value() / (own.size.height * pixel_aspect.value());
}

int side(double length)
{
    return int(std::lround(std::clamp<double>(length, 1, G_MAXINT)));
}

// A neighbour that needs even sizes may have moved one side by a pixel.
bool has_proportion(Size size, double wanted)
{
    return std::abs(size.width - side(size.height * wanted)) <= 1 ||
           std::abs(size.height - side(size.width / wanted)) <= 1;
}

} // namespace

Shape Shape::turned(Orientation orientation) const
{
    return {orientation.applied_to(size), orientation.transposed
                                              ? Fraction{pixel_aspect.denominator, pixel_aspect.numerator}
                                              : pixel_aspect};
}

Result<Rect> crop_of(Size picture, const ConverterOptions &options)
{
    const int64_t width = int64_t(picture.width) - options.crop_left - options.crop_right,
                  height = int64_t(picture.height) - options.crop_top - options.crop_bottom;
    if (width < 1)
        return fail(Errc::invalid, "crop-left=", options.crop_left, " and crop-right=", options.crop_right,
                    " leave nothing of a picture of ", picture, ". Crop less.");
    if (height < 1)
        return fail(Errc::invalid, "crop-top=", options.crop_top, " and crop-bottom=", options.crop_bottom,
                    " leave nothing of a picture of ", picture, ". Crop less.");
    return Rect{int(options.crop_left), int(options.crop_top), {int(width), int(height)}};
}

Result<Orientation> orientation_of(GstVideoOrientationMethod direction)
{
    switch (direction) {
    case GST_VIDEO_ORIENTATION_IDENTITY: return Orientation{};
    case GST_VIDEO_ORIENTATION_90R: return Orientation{.transposed = true, .flips_x = true};
    case GST_VIDEO_ORIENTATION_180: return Orientation{.flips_x = true, .flips_y = true};
    case GST_VIDEO_ORIENTATION_90L: return Orientation{.transposed = true, .flips_y = true};
    case GST_VIDEO_ORIENTATION_HORIZ: return Orientation{.flips_x = true};
    case GST_VIDEO_ORIENTATION_VERT: return Orientation{.flips_y = true};
    case GST_VIDEO_ORIENTATION_UL_LR: return Orientation{.transposed = true};
    case GST_VIDEO_ORIENTATION_UR_LL: return Orientation{true, true, true};
    default: return fail(Errc::invalid, "video-direction=custom names no direction. Choose another value.");
    }
}

void fixate_shape(GstStructure *accepted, Shape own)
{
    const auto is_fixed = [&](const char *field) {
        return gst_structure_has_field_typed(accepted, field, G_TYPE_INT);
    };
    Fraction aspect =
        nearest(StructurePtr(gst_structure_copy(accepted)).get(), "pixel-aspect-ratio", own.pixel_aspect);
    if (!aspect.known())
        aspect = own.pixel_aspect;
    const double wanted = proportion(own, aspect);

    Size size{0, nearest_allowed(accepted, "height", own.size.height)};
    size.width = nearest_allowed(accepted, "width", side(size.height * wanted));
    if (size.width != side(size.height * wanted) && (is_fixed("width") || !has_proportion(size, wanted)))
        size.height = nearest_allowed(accepted, "height", side(size.width / wanted));
    if (!size.empty() && ((is_fixed("width") && is_fixed("height")) || !has_proportion(size, wanted)))
        aspect = nearest(
            accepted, "pixel-aspect-ratio",
            times(times(own.pixel_aspect, {own.size.width, size.width}), {size.height, own.size.height}));
    gst_structure_set(accepted, "width", G_TYPE_INT, size.width, "height", G_TYPE_INT, size.height,
                      "pixel-aspect-ratio", GST_TYPE_FRACTION, aspect.numerator, aspect.denominator, nullptr);
}

Rect area_within(Shape frame, Shape own, int rows)
{
    const double wanted = proportion(own, frame.pixel_aspect);
    const Size outer = frame.size;
    if (has_proportion(outer, wanted))
        return {0, 0, outer};
    // Borders end between chroma samples.
    const Size size =
        at_most({side(outer.height * wanted / 2) * 2, side(outer.width / wanted / rows) * rows}, outer);
    return {(outer.width - size.width) / 4 * 2, (outer.height - size.height) / (2 * rows) * rows, size};
}

std::optional<Rect> map_region(Rect region, Rect crop, Orientation orientation, Rect area)
{
    // Its edges, as shares of the crop.
    using Span = std::array<double, 2>;
    const auto share = [](double start, int length, int crop_start, int crop_length) {
        return Span{std::max((start - crop_start) / crop_length, 0.0),
                    std::min((start + length - crop_start) / crop_length, 1.0)};
    };
    Span across = share(region.x, region.size.width, crop.x, crop.size.width),
         down = share(region.y, region.size.height, crop.y, crop.size.height);
    if (across[0] >= across[1] || down[0] >= down[1])
        return std::nullopt;
    if (orientation.transposed)
        std::swap(across, down);
    const auto pixels = [](Span span, bool flips, int length) {
        if (flips)
            span = {1 - span[1], 1 - span[0]};
        const int first = std::min(int(std::lround(span[0] * length)), length - 1);
        return std::pair(first, side(span[1] * length - first));
    };
    const auto [x, width] = pixels(across, orientation.flips_x, area.size.width);
    const auto [y, height] = pixels(down, orientation.flips_y, area.size.height);
    return Rect{area.x + x, area.y + y, {width, height}};
}

} // namespace stateful
