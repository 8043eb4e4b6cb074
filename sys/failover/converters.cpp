#include "failover/converters.h"

#include "va/buffers.h"
#include "vpl/processor.h"

#include <utility>

namespace stateful::failover {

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
            if (!processor_ || processor_->display() != display)
                processor_.emplace(vpl::Gpu{display, &tally_, host_.preferences().watchdog});
            const auto result = processor_->convert(picture, conversion, linear);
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
    Host &host_;
    Tally &tally_;
    std::shared_ptr<va::Display> upload_display_;
    std::unique_ptr<va::SurfacePool> uploads_;
    std::optional<vpl::Processor> processor_;
    std::optional<std::pair<RawFormat, Conversion>> refused_;
};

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
