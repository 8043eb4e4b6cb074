// Copies decoded pictures to surfaces that the decoder does not know, so that it can use its own again.
#pragma once

#include "backends/vpl/gpu.h"
#include "convert/gpu_converter.h"

namespace stateful::vpl {

class SurfaceCopier {
public:
    explicit SurfaceCopier(const Gpu &gpu) : gpu_(gpu), cpu_(*gpu.counters), uploads_(gpu.display) {}

    // On the GPU, or through the CPU where the GPU cannot process the format.
    Result<Picture> copy(const Picture &picture);

private:
    const Gpu gpu_;
    std::optional<convert::GpuConverter> processor_;
    convert::CpuConverter cpu_;
    va::SurfacePool uploads_;
};

} // namespace stateful::vpl
