// Converts on a GPU. The CPU only carries pictures there and back, and repacks formats that GPUs do not hold.
#pragma once

#include "convert/engine.h"
#include "convert/gpu_converter.h"

#include <deque>

namespace stateful::convert {

class GpuEngine final : public ConverterEngine {
public:
    GpuEngine(const BackendContext &context, const std::function<bool()> &is_interrupted)
        : uploader_(context.display), cpu_(*context.counters),
          gpu_(context.display, context.watchdog, is_interrupted)
    {
    }

    Status accepts(const RawFormat &source, const Conversion &conversion, bool deinterlaces) override;
    Result<Picture> convert(const Picture &picture, const Conversion &conversion,
                            const SourceField *field) override;

private:
    bool holds(const Picture &picture) const;
    Result<Picture> upload(const Picture &picture);
    Result<Picture> upload_once(const Picture &picture);
    Result<Picture> process(const Picture &picture, const Conversion &conversion);
    Result<Picture> deinterlace(const Picture &picture, const Conversion &conversion, SourceField field);

    va::Uploader uploader_;
    CpuConverter cpu_;
    // The deinterlacer reads each picture for several fields.
    std::deque<std::pair<std::weak_ptr<const Storage>, Picture>> uploaded_;
    GpuConverter gpu_;
};

} // namespace stateful::convert
