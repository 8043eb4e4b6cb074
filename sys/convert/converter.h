// Converts pictures where they are: on their GPU if it can, else on the CPU.
#pragma once

#include "convert/cpu_converter.h"
#include "core/listener.h"

namespace stateful::va {
class Uploader;
}

namespace stateful::convert {

class GpuConverter;

class Converter {
public:
    // It makes up for a failure of the GPU, and tells the listener.
    Converter(Listener &listener, Counters &counters)
        : listener_(&listener), watchdog_(listener.preferences().watchdog), counters_(counters),
          cpu_(counters)
    {
    }
    // For an engine, whose loss the layer above makes up for: a failure of the GPU gives Errc::io.
    Converter(std::chrono::milliseconds watchdog, Counters &counters)
        : watchdog_(watchdog), counters_(counters), cpu_(counters)
    {
    }

    Result<Picture> convert(const Picture &picture, const Conversion &conversion);
    // Always gives a surface: where the CPU converts, one of the display. `linear` asks for no tiling.
    Result<Picture> to_surface(const Picture &picture, const Conversion &conversion, bool linear,
                               const std::shared_ptr<va::Display> &display);

private:
    // Errc::unsupported leaves it to the CPU.
    Result<Picture> convert_on_gpu(const Picture &picture, const Conversion &conversion, bool linear);

    Listener *listener_ = nullptr;
    std::chrono::milliseconds watchdog_;
    Counters &counters_;
    // These are shared pointers so that a build without VA needs no definition of their types.
    std::shared_ptr<va::Display> upload_display_;
    std::shared_ptr<va::Uploader> uploader_;
    std::shared_ptr<GpuConverter> gpu_;
    std::optional<std::pair<RawFormat, Conversion>> refused_by_gpu_;
    CpuConverter cpu_;
};

} // namespace stateful::convert
