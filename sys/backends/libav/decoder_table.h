// Which of libavcodec's decoders serves a codec, and how it uses the cores.
#pragma once

#include "backends/libav/damage_watch.h"
#include "core/decoder_engine.h"

namespace stateful::libav {

struct OpenDecoder {
    std::unique_ptr<DamageWatch> watch;
    ContextPtr context;
    unsigned delay = 0; // The units that its threads hold.
};

Result<OpenDecoder> open_context(const CodedFormat &format, DecoderOptions options);

} // namespace stateful::libav
