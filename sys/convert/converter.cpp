#include "convert/converter.h"

#include "core/log.h"

#if HAVE_VPL
#include "convert/gpu_converter.h"
#include "va/buffers.h"
#endif

namespace stateful::convert {

Result<Picture> Converter::convert(const Picture &picture, const Conversion &conversion)
{
    auto converted = convert_on_gpu(picture, conversion, false);
    if (converted || converted.error().code != Errc::unsupported)
        return converted;
    return cpu_.convert(picture, conversion);
}

#if HAVE_VPL

Result<Picture> Converter::to_surface(const Picture &picture, const Conversion &conversion, bool linear,
                                      const std::shared_ptr<va::Display> &display)
{
    auto converted = convert_on_gpu(picture, conversion, linear);
    if (converted || converted.error().code != Errc::unsupported)
        return converted;
    if (std::exchange(upload_display_, display) != display)
        uploader_ = std::make_shared<va::Uploader>(display);
    return upload(*uploader_, cpu_, picture, conversion, linear);
}

Result<Picture> Converter::convert_on_gpu(const Picture &picture, const Conversion &conversion, bool linear)
{
    constexpr int max_tries = 3;
    const auto display = va::display_of(picture);
    if (!display || refused_by_gpu_ == std::pair(picture.format, conversion))
        return fail(Errc::unsupported);

    for (int tries = 0; tries < max_tries; tries++) {
        if (!gpu_ || gpu_->display() != display)
            gpu_ = std::make_shared<GpuConverter>(display, watchdog_);
        auto result = gpu_->convert(picture, conversion, linear);
        if (result)
            return result;
        LOG(info, convert, display->node(), " did not convert ", picture.format, " to ", conversion.target,
            ": ", result.error().message);
        if (result.error().code != Errc::io)
            break;
        gpu_.reset();
        if (!listener_)
            return result;
        counters_.recoveries++;
        const std::string reason = text(result.error().message, " The picture is converted again.");
        if (tries == 0)
            listener_->warn(text(display->node(), " has failed. ", reason));
        listener_->device_chosen(display->node(), reason);
    }
    refused_by_gpu_ = {picture.format, conversion};
    return fail(Errc::unsupported);
}

#else

Result<Picture> Converter::to_surface(const Picture &, const Conversion &, bool,
                                      const std::shared_ptr<va::Display> &)
{
    return fail(Errc::no_device, "The plugin was built without its GPU engine. Build it with -Dvpl=enabled.");
}

Result<Picture> Converter::convert_on_gpu(const Picture &, const Conversion &, bool)
{
    return fail(Errc::unsupported);
}

#endif

} // namespace stateful::convert
