#include "convert/gpu_engine.h"

#include "core/lists.h"
#include "va/buffers.h"

namespace stateful::convert {
namespace {

// One that GPUs hold and that has the same samples, if there is one.
PixelFormat surface_format_for(PixelFormat pixels)
{
    static const std::vector<PixelFormat> held = gpu_formats();
    const auto same = std::ranges::find(held, info_of(pixels).sampling,
                                        [](PixelFormat format) { return info_of(format).sampling; });
    return contains(held, pixels) || same == held.end() ? pixels : *same;
}

Conversion to_surface_format(Conversion conversion)
{
    conversion.target.pixels = surface_format_for(conversion.target.pixels);
    return conversion;
}

} // namespace

Status GpuEngine::accepts(const RawFormat &source, const Conversion &conversion, bool deinterlaces)
{
    return gpu_.accepts({surface_format_for(source.pixels), source.size, source.visible},
                        to_surface_format(conversion), deinterlaces);
}

Result<Picture> GpuEngine::convert(const Picture &picture, const Conversion &conversion,
                                   const SourceField *field)
{
    const Conversion on_gpu = to_surface_format(conversion);
    auto result = field ? deinterlace(picture, on_gpu, *field) : process(picture, on_gpu);
    RETURN_IF_FAILED(result);
    const auto &[pixels, size, content, is_on_gpu] = conversion.target;
    result->format.visible = {0, 0, size};
    return result->format.pixels == pixels ? result : cpu_.convert(*result, {{pixels, size, {0, 0, size}}});
}

// Each element that is given an application's display wraps it anew.
bool GpuEngine::holds(const Picture &picture) const
{
    const auto owner = va::display_of(picture);
    return owner && owner->handle() == gpu_.display()->handle();
}

Result<Picture> GpuEngine::upload(const Picture &picture)
{
    const Size size = picture.format.visible.size;
    return convert::upload(uploader_, cpu_, picture,
                           {{surface_format_for(picture.format.pixels), round_up(size, 16), {0, 0, size}}});
}

// Whole, since the fields are those of the frame buffer.
Result<Picture> GpuEngine::upload_once(const Picture &picture)
{
    if (holds(picture))
        return picture;
    std::erase_if(uploaded_, [](const auto &entry) { return entry.first.expired(); });
    auto known =
        std::ranges::find(uploaded_, picture.storage, [](const auto &entry) { return entry.first.lock(); });
    if (known == uploaded_.end()) {
        Picture whole = picture;
        whole.format.visible = {0, 0, picture.format.size};
        const auto surface = upload(whole);
        RETURN_IF_FAILED(surface);
        known = uploaded_.emplace(uploaded_.end(), picture.storage, *surface);
    }
    Picture result = known->second;
    result.format.visible = picture.format.visible;
    return result;
}

Result<Picture> GpuEngine::process(const Picture &picture, const Conversion &conversion)
{
    if (holds(picture))
        return gpu_.convert(picture, conversion, false);
    auto surface = upload(picture);
    const bool has_borders = conversion.target.visible.size != conversion.target.size;
    if (!surface || !(has_borders || changes_pixels(surface->format, conversion)))
        return surface;
    return gpu_.convert(*surface, conversion, false);
}

Result<Picture> GpuEngine::deinterlace(const Picture &picture, const Conversion &conversion,
                                       SourceField field)
{
    std::optional<Picture> own = picture;
    // It reads only the neighbour that is nearer to the field.
    (field.is_second ? field.previous : field.next).reset();
    for (std::optional<Picture> *frame : {&field.previous, &own, &field.next})
        if (*frame) {
            const auto surface = upload_once(**frame);
            RETURN_IF_FAILED(surface);
            *frame = *surface;
        }
    return gpu_.convert(*own, conversion, false, &field);
}

} // namespace stateful::convert
