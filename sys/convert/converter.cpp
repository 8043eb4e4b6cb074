#include "convert/converter.h"

#include "core/log.h"

#if HAVE_VPL
#include "convert/gpu_converter.h"
#include "va/buffers.h"
#endif

namespace stateful::convert {

Result<Picture> Converter::convert(const Picture &picture, const Conversion &conversion, bool linear)
{
    if (auto converted = convert_on_gpu(picture, conversion, linear))
        return std::move(*converted);
    return cpu_.convert(picture, conversion);
}

#if HAVE_VPL

std::optional<Picture> Converter::convert_on_gpu(const Picture &picture, const Conversion &conversion,
                                                 bool linear)
{
    constexpr int max_tries = 3;
    const auto display = va::display_of(picture);
    if (!display || refused_by_gpu_ == std::pair(picture.format, conversion))
        return std::nullopt;

    for (int tries = 0; tries < max_tries; tries++) {
        if (!gpu_ || gpu_->display() != display)
            gpu_ = std::make_shared<GpuConverter>(display, listener_.preferences().watchdog);
        const auto result = gpu_->convert(picture, conversion, linear);
        if (result)
            return *result;
        LOG(info, convert, display->node(), " did not convert ", picture.format, " to ", conversion.target,
            ": ", result.error().message);
        if (result.error().code != Errc::io)
            break;
        gpu_.reset();
        counters_.recoveries++;
        const std::string reason = text(result.error().message, " The picture is converted again.");
        if (tries == 0)
            listener_.warn(text(display->node(), " has failed. ", reason));
        listener_.device_chosen(display->node(), reason);
    }
    refused_by_gpu_ = {picture.format, conversion};
    return std::nullopt;
}

Result<Picture> Converter::upload(const Picture &picture, const Conversion &conversion, bool linear,
                                  const std::shared_ptr<va::Display> &display)
{
    if (std::exchange(upload_display_, display) != display)
        uploads_ = std::make_shared<va::SurfacePool>(display);
    return convert::upload(*uploads_, cpu_, picture, conversion, linear);
}

#else

std::optional<Picture> Converter::convert_on_gpu(const Picture &, const Conversion &, bool)
{
    return std::nullopt;
}

Result<Picture> Converter::upload(const Picture &, const Conversion &, bool,
                                  const std::shared_ptr<va::Display> &)
{
    return fail(Errc::no_device, "The plugin was built without its GPU engine. Build it with -Dvpl=enabled.");
}

#endif

} // namespace stateful::convert
