#include "device/capture_format.h"

#include "core/stream_limits.h"

#include <algorithm>
#include <tuple>

namespace stateful {

CaptureFormat::CaptureFormat(Source source) : source_(std::move(source)), crop_(source_.format.visible)
{
    conversion_.target = source_.format;
    conversion_.interlaced = source_.stream && source_.stream->coded.interlaced;
}

void CaptureFormat::change_source(Source source)
{
    const PixelFormat pixels = format().pixels;
    const bool keeps = pixels_chosen_ && info_of(pixels).sampling == info_of(source.format.pixels).sampling;
    *this = CaptureFormat(std::move(source));
    if (keeps)
        set({pixels});
}

size_t CaptureFormat::buffer_size() const
{
    return frame_bytes(format().pixels, round_up(format().size, 2));
}

std::vector<PixelFormat> CaptureFormat::formats() const
{
    const PixelFormat own = source_.format.pixels;
    std::vector<PixelFormat> formats = all_formats();
    std::ranges::stable_sort(formats, {}, [&](PixelFormat format) {
        return std::pair(format != own, distance(info_of(own).sampling, info_of(format).sampling));
    });
    return formats;
}

RawFormat CaptureFormat::set(const CaptureRequest &request)
{
    RawFormat &target = conversion_.target;
    target.pixels = request.pixels;
    pixels_chosen_ = true;
    target.size = request.size.empty() ? source_.format.size : at_most(request.size, limits::picture);
    target.visible = default_compose();
    conversion_.from = request.from;
    conversion_.to = request.to;
    return target;
}

Result<Rect> CaptureFormat::select(Selection target, Rect area)
{
    if (target == Selection::crop) {
        // What lies outside the visible rectangle is padding.
        const Rect visible = source_.format.visible;
        crop_ = moved_into(
            {std::max(area.x, visible.x) - visible.x, std::max(area.y, visible.y) - visible.y, area.size},
            visible.size);
        crop_.x += visible.x;
        crop_.y += visible.y;
        conversion_.target.visible = default_compose();
    } else if (target == Selection::compose) {
        conversion_.target.visible = moved_into(area, format().size);
    } else {
        return fail(Errc::invalid, "Only the crop and compose rectangles can be set.");
    }
    return selection(target);
}

Rect CaptureFormat::selection(Selection target) const
{
    switch (target) {
    case Selection::crop_bounds: return {0, 0, source_.format.size};
    case Selection::crop_default: return source_.format.visible;
    case Selection::crop: return crop_;
    case Selection::compose_default: return default_compose();
    case Selection::compose: return format().visible;
    case Selection::compose_bounds:
    case Selection::compose_padded: break;
    }
    return {0, 0, format().size};
}

std::optional<Conversion> CaptureFormat::apply(Picture &picture) const
{
    picture.format.visible = crop_;
    if (picture.format == format() && !conversion_.changes_colour())
        return std::nullopt;
    return conversion_;
}

Rect CaptureFormat::default_compose() const
{
    return moved_into(crop_, format().size);
}

} // namespace stateful
