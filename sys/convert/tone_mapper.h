// Turns HDR into SDR on the CPU, with Hable's filmic curve in linear light.
#pragma once

#include "convert/resampler.h"

namespace stateful::convert {

// The light that becomes white, in cd/m2: MaxCLL, or else the mastering display's peak, or else 1000.
unsigned peak_of(const Hdr &hdr);

class ToneMapper {
public:
    // It also does all that a Resampler does.
    Status run(const Image &from, const Image &to, const Hdr &hdr);

private:
    Resampler to_light_, from_light_;
    AlignedBytes light_;
};

} // namespace stateful::convert
