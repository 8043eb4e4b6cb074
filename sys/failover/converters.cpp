#include "failover/converters.h"

#include "backends/vpl/processor.h"
#include "va/buffers.h"

#include <utility>

namespace stateful::failover {

class Converters::OnGpu {
public:
    OnGpu(Listener &listener, Counters &counters) : listener_(listener), counters_(counters) {}

    std::optional<Picture> convert(const Picture &picture, const Conversion &conversion, bool linear)
    {
        constexpr int most_tries = 3;
        const auto display = va::display_of(picture);
        if (!display || refused_ == std::pair(picture.format, conversion))
            return std::nullopt;

        for (int tries = 0; tries < most_tries; tries++) {
            if (!processor_ || processor_->display() != display)
                processor_.emplace(vpl::Gpu{display, &counters_, listener_.preferences().watchdog});
            const auto result = processor_->convert(picture, conversion, linear);
            if (result)
                return *result;
            if (result.error().code != Errc::io)
                break;
            processor_.reset();
            counters_.recoveries++;
            const std::string reason = text(result.error().message, " The picture is converted again.");
            if (tries == 0)
                listener_.warn(text(display->node(), " has failed. ", reason));
            listener_.device_chosen(display->node(), reason);
        }
        refused_ = {picture.format, conversion};
        return std::nullopt;
    }

    Result<Picture> upload(const Picture &picture, const Conversion &conversion, bool linear,
                           const std::shared_ptr<va::Display> &display, convert::CpuConverter &converter)
    {
        if (std::exchange(upload_display_, display) != display)
            uploads_ = std::make_unique<va::SurfacePool>(display);
        return va::upload(*uploads_, converter, picture, conversion, linear);
    }

private:
    Listener &listener_;
    Counters &counters_;
    std::shared_ptr<va::Display> upload_display_;
    std::unique_ptr<va::SurfacePool> uploads_;
    std::optional<vpl::Processor> processor_;
    std::optional<std::pair<RawFormat, Conversion>> refused_;
};

Converters::Converters(Listener &listener, Counters &counters)
    : gpu_(std::make_unique<OnGpu>(listener, counters)), cpu_(counters)
{
}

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
