// Copies, converts and scales pictures on the CPU.
#pragma once

#include "core/counters.h"
#include "core/picture.h"

#include <gst/video/video.h>

namespace stateful::convert {

// Whether the picture's visible part differs from what the conversion asks for, in more than its place.
bool changes_pixels(const RawFormat &source, const Conversion &conversion);

class CpuConverter {
public:
    explicit CpuConverter(Counters &counters) : counters_(counters) {}

    // In host memory, which is recycled and may outlive the converter. The caller fills it before sharing it.
    Result<Picture> allocate(RawFormat format);
    // Into such memory.
    Result<Picture> convert(const Picture &source, const Conversion &conversion);
    // Into the caller's planes, which have the size of the conversion's target.
    Status convert_into(const Picture &source, const Conversion &conversion, const Mapping &target);

private:
    struct FreeConverter {
        void operator()(GstVideoConverter *converter) const { gst_video_converter_free(converter); }
    };
    class Pool;

    Status convert_planes(const RawFormat &in, const std::array<Plane, 4> &from, const Conversion &conversion,
                          const Mapping &target);
    Status prepare(const RawFormat &source, const Conversion &conversion);

    Counters &counters_;
    std::shared_ptr<Pool> pool_;
    std::unique_ptr<GstVideoConverter, FreeConverter> converter_;
    std::pair<RawFormat, Conversion> prepared_for_;
    GstVideoInfo source_info_{}, target_info_{};
};

} // namespace stateful::convert
