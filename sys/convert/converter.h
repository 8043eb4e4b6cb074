// Converts pictures where they are: on their GPU if it can, else on the CPU.
#pragma once

#include "convert/cpu_converter.h"
#include "core/listener.h"

namespace stateful::va {
class SurfacePool;
}

namespace stateful::convert {

class GpuConverter;

class Converter {
public:
    Converter(Listener &listener, Counters &counters)
        : listener_(listener), counters_(counters), cpu_(counters)
    {
    }

    // `linear` asks for a surface that is not tiled, if the result is on a GPU.
    Result<Picture> convert(const Picture &picture, const Conversion &conversion, bool linear = false);
    // The CPU converts the picture straight into a surface of the display.
    Result<Picture> upload(const Picture &picture, const Conversion &conversion, bool linear,
                           const std::shared_ptr<va::Display> &display);

private:
    std::optional<Picture> convert_on_gpu(const Picture &picture, const Conversion &conversion, bool linear);

    Listener &listener_;
    Counters &counters_;
    // These are shared pointers so that a build without VA needs no definition of their types.
    std::shared_ptr<va::Display> upload_display_;
    std::shared_ptr<va::SurfacePool> uploads_;
    std::shared_ptr<GpuConverter> gpu_;
    std::optional<std::pair<RawFormat, Conversion>> refused_by_gpu_;
    CpuConverter cpu_;
};

} // namespace stateful::convert
