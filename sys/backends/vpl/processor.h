// Converts and scales pictures that are on the GPU, and waits for the result.
#pragma once

#include "backends/vpl/gpu.h"

namespace stateful::vpl {

// After Errc::io it must be destroyed.
class Processor {
public:
    explicit Processor(const Gpu &gpu);
    Processor(const Processor &) = delete;
    ~Processor();

    const std::shared_ptr<va::Display> &display() const { return gpu_.display; }
    // `linear` asks for a surface that is not tiled.
    Result<Picture> convert(const Picture &picture, const Conversion &conversion, bool linear);

private:
    struct Work;

    const Gpu gpu_;
    std::shared_ptr<Work> work_;
};

} // namespace stateful::vpl
