// The CPU engine, on libavcodec.
#pragma once

#include "device/decoder_engine.h"
#include "device/encoder_engine.h"
#include "device/tally.h"

namespace stateful::libav {

// The others need it to succeed. Errc::no_device gives the cause and the remedy.
Status load();

Capabilities decoder_capabilities(Codec codec);
Capabilities encoder_capabilities(Codec codec);

// Errc::unsupported names what cannot be done, and what can.
Result<std::unique_ptr<DecoderEngine>> open_decoder(const Unit &first, DecoderOptions options, Tally &tally);
Result<std::unique_ptr<EncoderEngine>> open_encoder(const EncoderConfig &config, Tally &tally);

} // namespace stateful::libav
