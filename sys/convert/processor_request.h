// A conversion in the terms of VA's video processing.
#pragma once

#include "convert/source_field.h"

#include <va/va.h>

namespace stateful::convert {

// Errc::unsupported: Intel's driver would give other colours than those that are asked for.
Status check_colours(const RawFormat &source, const Conversion &conversion);

// Its structures point to its members.
class ProcessorRequest {
public:
    // Two successive frames, the earlier first.
    using Pair = std::array<VASurfaceID, 2>;

    ProcessorRequest(const Picture &source, const Conversion &conversion);
    ProcessorRequest(const ProcessorRequest &) = delete;

    // `open` is what this gave for the context's latest picture.
    std::optional<Pair> deinterlace(const Picture &source, const SourceField &field,
                                    std::optional<Pair> open);

    VAProcPipelineParameterBuffer pipeline{};
    std::optional<VAProcFilterParameterBufferDeinterlacing> deinterlacing;
    std::optional<VAProcFilterParameterBufferHDRToneMapping> tone_mapping;

private:
    void turn(Orientation orientation);
    void map_tones(const Hdr &hdr);

    VARectangle from_, to_;
    VAHdrMetaDataHDR10 hdr10_{};
    VASurfaceID past_ = VA_INVALID_SURFACE;
};

} // namespace stateful::convert
