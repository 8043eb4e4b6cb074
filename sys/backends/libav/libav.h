// Decoding on the CPU, by libavcodec.
#pragma once

#include "core/capabilities.h"
#include "core/counters.h"
#include "core/decoder_engine.h"

namespace stateful::libav {

// Must succeed before any other function here is called. Errc::no_device gives the cause and the remedy.
Status load();

Capabilities decoder_capabilities(Codec codec);

// Errc::unsupported names what cannot be done, and what can.
Result<std::unique_ptr<DecoderEngine>> open_decoder(const AccessUnit &first, DecoderOptions options,
                                                    Counters &counters);

} // namespace stateful::libav
