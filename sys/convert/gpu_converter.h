// Converts and scales pictures on a GPU, and waits for the result.
#pragma once

#include "convert/cpu_converter.h"
#include "va/uploader.h"

namespace stateful::convert {

// After Errc::io or Errc::interrupted it must be destroyed.
class GpuConverter {
public:
    GpuConverter(std::shared_ptr<va::Display> display, std::chrono::milliseconds watchdog,
                 std::function<bool()> is_interrupted = {});
    GpuConverter(const GpuConverter &) = delete;
    ~GpuConverter();

    const std::shared_ptr<va::Display> &display() const { return display_; }
    Status accepts(const RawFormat &source, const Conversion &conversion, bool deinterlaces);
    // The pictures are on this display. `linear` asks for a surface that is not tiled.
    Result<Picture> convert(const Picture &picture, const Conversion &conversion, bool linear,
                            const SourceField *field = nullptr);

private:
    struct Work;

    Status wait();

    const std::shared_ptr<va::Display> display_;
    const std::chrono::milliseconds watchdog_;
    const std::function<bool()> is_interrupted_;
    std::shared_ptr<Work> work_;
};

// The CPU converts the picture, which then lies at the top left of a surface.
Result<Picture> upload(va::Uploader &uploader, CpuConverter &converter, const Picture &picture,
                       Conversion conversion, bool linear = false);

} // namespace stateful::convert
