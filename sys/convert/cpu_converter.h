// Copies, converts and scales pictures on the CPU.
#pragma once

#include "convert/source_field.h"
#include "convert/tone_mapper.h"
#include "core/counters.h"

namespace stateful::convert {

// Whether the picture's visible part differs from what the conversion asks for, in more than its place.
bool changes_pixels(const RawFormat &source, const Conversion &conversion);

class CpuConverter {
public:
    explicit CpuConverter(Counters &counters) : counters_(counters) {}

    // In host memory, which is recycled and may outlive the converter. The caller fills it before sharing it.
    Result<Picture> allocate(RawFormat format) { return allocate(results_, format); }
    // Into such memory. With a field, the picture is deinterlaced first.
    Result<Picture> convert(const Picture &source, const Conversion &conversion,
                            const SourceField *field = nullptr);
    // Into the caller's planes, which have the size of the conversion's target.
    Status convert_into(const Picture &source, const Conversion &conversion, const Mapping &target,
                        const SourceField *field = nullptr);

private:
    class Pool;
    using Planes = std::array<Plane, 4>;

    static Result<Picture> allocate(std::shared_ptr<Pool> &pool, RawFormat format);
    // Each does its step and then those below it.
    Status deinterlace_into(const Picture &source, const Conversion &conversion, const Planes &to,
                            SourceField field);
    Status turn_into(const Picture &source, const Conversion &conversion, const Planes &to);
    Status scale_into(const Picture &source, const Conversion &conversion, const Planes &to);
    Status resample(const Components &from, const Components &to, const Conversion &conversion);
    Result<Picture> repacked(const Picture &source, PixelFormat pixels);

    Counters &counters_;
    std::shared_ptr<Pool> results_, deinterlaced_, turned_, repacked_;
    Resampler repacker_;
    // One for each field.
    std::array<Resampler, 2> resamplers_;
    std::array<ToneMapper, 2> tone_mappers_;
};

} // namespace stateful::convert
