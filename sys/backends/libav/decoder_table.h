// Which of libavcodec's decoders serves a codec, and how it uses the cores.
#pragma once

#include "backends/libav/context.h"
#include "backends/libav/core_share.h"
#include "core/decoder_engine.h"

namespace stateful::libav {

// Errc::unsupported says why there is none.
Result<const AVCodec *> find_decoder(const CodedFormat &format);

// Before the context opens. Returns how many access units its threads hold.
unsigned configure_decoder(AVCodecContext &context, const CodedFormat &format, DecoderOptions options,
                           const CoreShare &share);

} // namespace stateful::libav
