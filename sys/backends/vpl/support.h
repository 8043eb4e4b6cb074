// What the driver offers of the profiles that the runtime knows.
#pragma once

#include "backends/vpl/codec_table.h"
#include "core/capabilities.h"
#include "va/driver.h"

namespace stateful::vpl {

// One for each entry point that has the profile, the low-power one first.
std::vector<va::EntrypointCaps> abilities(const va::Display &display, const GpuProfile &profile,
                                          Direction direction);

struct Support {
    const GpuProfile *profile;
    PixelFormat pixels;
    std::vector<va::EntrypointCaps> abilities; // Those that take the format and the size. Never empty.
};

// Errc::unsupported says which of profile, sampling and size is in the way, and what is possible.
Result<Support> find_support(const va::Display &display, Direction direction, Codec codec,
                             std::string_view profile, Sampling sampling, Size size);

} // namespace stateful::vpl
