#include "va/image.h"

#include "va/calls.h"
#include "va/formats.h"

#include <algorithm>

namespace stateful::va {

Result<std::shared_ptr<Image>> Image::create(const std::shared_ptr<Display> &display, PixelFormat pixels,
                                             Size size)
{
    const auto wanted = surface_format(pixels);
    RETURN_IF_FAILED(wanted);
    int count = vaMaxNumImageFormats(display->handle());
    std::vector<VAImageFormat> formats(count);
    RETURN_IF_FAILED(
        checked(vaQueryImageFormats(display->handle(), formats.data(), &count), "list its formats"));
    formats.resize(count);
    const auto format = std::ranges::find(formats, wanted->fourcc, &VAImageFormat::fourcc);
    if (format == formats.end())
        return fail(Errc::unsupported, "The VA driver cannot copy pictures of the format ",
                    info_of(pixels).name, ".");

    VAImage image{};
    RETURN_IF_FAILED(checked(vaCreateImage(display->handle(), &*format, size.width, size.height, &image),
                             "make an image"));
    return std::make_shared<Image>(display, image);
}

Result<std::shared_ptr<Image>> Image::derive(const std::shared_ptr<Display> &display, VASurfaceID surface)
{
    VAImage image{};
    RETURN_IF_FAILED(
        checked(vaDeriveImage(display->handle(), surface, &image), "expose a surface", Errc::unsupported));
    return std::make_shared<Image>(display, image);
}

Result<Mapping> Image::read(const std::shared_ptr<Display> &display, VASurfaceID surface, PixelFormat pixels,
                            Size size)
{
    const auto image = create(display, pixels, size);
    RETURN_IF_FAILED(image);
    RETURN_IF_FAILED(
        checked(vaGetImage(display->handle(), surface, 0, 0, size.width, size.height, (*image)->va.image_id),
                "read a picture"));
    return (*image)->map();
}

Image::~Image()
{
    vaDestroyImage(display_->handle(), va.image_id);
}

Result<Mapping> Image::map()
{
    void *start = nullptr;
    RETURN_IF_FAILED(checked(vaMapBuffer(display_->handle(), va.buf, &start), "map a picture"));
    Mapping mapping;
    mapping.hold = {start, [self = shared_from_this()](void *) {
                        vaUnmapBuffer(self->display_->handle(), self->va.buf);
                    }};
    for (unsigned i = 0; i < va.num_planes; i++)
        mapping.planes[i] = {static_cast<uint8_t *>(start) + va.offsets[i], int(va.pitches[i])};
    return mapping;
}

} // namespace stateful::va
