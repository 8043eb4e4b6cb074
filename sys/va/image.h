// A VA image: pixels as the CPU can address them.
#pragma once

#include "core/picture.h"
#include "va/display.h"

namespace stateful::va {

class Image : public std::enable_shared_from_this<Image> {
public:
    // Memory of its own, to copy to or from a surface.
    static Result<std::shared_ptr<Image>> create(const std::shared_ptr<Display> &display, PixelFormat pixels,
                                                 Size size);
    // A window on the surface itself. Not every surface has one.
    static Result<std::shared_ptr<Image>> derive(const std::shared_ptr<Display> &display,
                                                 VASurfaceID surface);
    // The driver's copy of a surface that is complete.
    static Result<Mapping> read(const std::shared_ptr<Display> &display, VASurfaceID surface,
                                PixelFormat pixels, Size size);

    Image(std::shared_ptr<Display> display, const VAImage &image) : va(image), display_(std::move(display)) {}
    Image(const Image &) = delete;
    ~Image();

    Result<Mapping> map();

    const VAImage va;

private:
    std::shared_ptr<Display> display_;
};

} // namespace stateful::va
