#include "failover/converters.h"

#if HAVE_VPL
#include "va/buffers.h"
#include "vpl/gpu.h"
#endif

#include <utility>

namespace stateful::failover {

#if HAVE_VPL

class Converters::OnGpu {
public:
    OnGpu(Host &host, Tally &tally) : host_(host), tally_(tally) {}

    std::optional<Picture> convert(const Picture &picture, const Conversion &conversion, bool linear)
    {
        constexpr int most_tries = 3;
        const auto display = va::display_of(picture);
        if (!display || refused_ == std::pair(picture.format, conversion))
            return std::nullopt;

        for (int tries = 0; tries < most_tries; tries++) {
            const auto result = run(display, picture, conversion, linear);
            if (result)
                return *result;
            if (result.error().code != Errc::io)
                break;
            processor_.reset();
            tally_.recoveries++;
            const std::string reason = text(result.error().message, " The picture is converted again.");
            if (tries == 0)
                host_.warn(text(display->node(), " has failed. ", reason));
            host_.device_chosen(display->node(), reason);
        }
        refused_ = {picture.format, conversion};
        return std::nullopt;
    }

    Result<Picture> upload(const Picture &picture, const Conversion &conversion, bool linear,
                           const std::shared_ptr<va::Display> &display, pixels::Converter &converter)
    {
        if (std::exchange(upload_display_, display) != display)
            uploads_ = std::make_unique<va::SurfacePool>(display);
        return va::upload(*uploads_, converter, picture, conversion, linear);
    }

private:
    Result<Picture> run(const std::shared_ptr<va::Display> &display, const Picture &picture,
                        const Conversion &conversion, bool linear)
    {
        if (!processor_ || display != display_) {
            auto opened = vpl::open_processor({display, &tally_, host_.preferences().watchdog});
            RETURN_IF_FAILED(opened);
            processor_ = std::move(*opened);
            display_ = display;
        }
        return processor_->convert(picture, conversion, linear);
    }

    Host &host_;
    Tally &tally_;
    std::shared_ptr<va::Display> display_, upload_display_;
    std::unique_ptr<va::SurfacePool> uploads_;
    std::unique_ptr<vpl::Processor> processor_;
    std::optional<std::pair<RawFormat, Conversion>> refused_;
};

#else

class Converters::OnGpu {
public:
    OnGpu(Host &, Tally &) {}
    std::optional<Picture> convert(const Picture &, const Conversion &, bool) { return std::nullopt; }
    Result<Picture> upload(const auto &...)
    {
        return fail(Errc::unsupported, "The plugin was built without its GPU engine.");
    }
};

#endif

Converters::Converters(Host &host, Tally &tally) : gpu_(std::make_unique<OnGpu>(host, tally)), cpu_(tally) {}

Converters::~Converters() = default;

Result<Picture> Converters::convert(const Picture &picture, const Conversion &conversion, bool linear)
{
    if (auto converted = gpu_->convert(picture, conversion, linear))
        return std::move(*converted);
    return cpu_.convert(picture, conversion);
}

Result<Picture> Converters::upload(const Picture &picture, const Conversion &conversion, bool linear,
                                   const std::shared_ptr<va::Display> &display)
{
    return gpu_->upload(picture, conversion, linear, display, cpu_);
}

} // namespace stateful::failover
