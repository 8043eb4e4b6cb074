// The CPU engine, on libavcodec.
#pragma once

#include "core/counters.h"
#include "core/decoder_engine.h"
#include "core/encoder_engine.h"

namespace stateful::libav {

// Must succeed before any other function here is called. Errc::no_device gives the cause and the remedy.
Status load();

Capabilities decoder_capabilities(Codec codec);
Capabilities encoder_capabilities(Codec codec);

// Errc::unsupported names what cannot be done, and what can.
Result<std::unique_ptr<DecoderEngine>> open_decoder(const AccessUnit &first, DecoderOptions options,
                                                    Counters &counters);
Result<std::unique_ptr<EncoderEngine>> open_encoder(const EncoderConfig &config, Counters &counters);

} // namespace stateful::libav
