// The codecs, profiles and raw formats, as oneVPL and VA name them.
#pragma once

#include "core/codec.h"
#include "core/geometry.h"

#include <optional>
#include <va/va.h>
#include <vector>
#include <vpl/mfxjpeg.h>
#include <vpl/mfxvp8.h>

namespace stateful::vpl {

struct GpuCodec {
    Codec codec;
    mfxU32 id;
    bool reorders; // Its decoder holds pictures back, to give them out in another order.
};

struct GpuProfile {
    Codec codec;
    std::string_view name;
    mfxU16 id;
    VAProfile va;
    std::vector<PixelFormat> formats;
};

const GpuCodec &gpu_codec(Codec codec);
const std::vector<GpuProfile> &gpu_profiles();
// Null if no GPU has it.
const GpuProfile *find_gpu_profile(Codec codec, std::string_view name);
// The format in which the profile holds such pictures with nothing lost.
std::optional<PixelFormat> format_for(const GpuProfile &profile, Sampling sampling);

// Fills in all that follows from the format, which is one of a profile's.
void describe_pixels(mfxFrameInfo &info, PixelFormat pixels);

} // namespace stateful::vpl
