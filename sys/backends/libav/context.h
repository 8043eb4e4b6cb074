// Codec contexts whose messages go to the plugin's log.
#pragma once

#include "backends/libav/av.h"

namespace stateful::libav {

struct ContextDeleter {
    void operator()(AVCodecContext *context) const;
};
using ContextPtr = std::unique_ptr<AVCodecContext, ContextDeleter>;

// Its messages belong to the element of the current logging::Scope. `opaque` is an object that outlives it,
// and that has no other context.
ContextPtr make_context(const AVCodec *codec, void *opaque);

// For av_log_set_callback. The messages of other contexts go to libavutil's default callback.
void log_callback(void *object, int level, const char *format, va_list arguments);

} // namespace stateful::libav
