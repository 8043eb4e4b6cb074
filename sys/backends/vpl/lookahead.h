// Look-ahead, which the runtime has only in its encoding tools. They encode a scaled copy of each frame ahead
// of time, and control the rate on the CPU.
#pragma once

#include "core/encoder_engine.h"

#include <vpl/mfxstructures.h>

namespace stateful::vpl {

// The runtime's mfxExtEncToolsConfig, which its public headers leave out. Without it, a look-ahead also
// switches on the scene analysis, which Debian's builds lack.
struct EncToolsConfig {
    static constexpr mfxU32 id = MFX_MAKEFOURCC('E', 'T', 'C', 'F');

    EncToolsConfig() { adaptive_tools.fill(MFX_CODINGOPTION_OFF); }

    mfxExtBuffer Header{};
    mfxU16 version = 0;
    std::array<mfxU16, 10> adaptive_tools;
    mfxU16 buffer_hints = MFX_CODINGOPTION_ON, rate_control = MFX_CODINGOPTION_ON;
    std::array<mfxU16, 20> reserved{};
};

// Why the tools cannot look ahead in this stream. Null if they can.
const char *lookahead_obstacle(const EncoderConfig &config, mfxVersion runtime);

} // namespace stateful::vpl
