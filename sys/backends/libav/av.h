// libavcodec's headers, owning handles for its objects, and all that differs between its versions.
#pragma once

#include "core/error.h"

#include <memory>

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavutil/cpu.h>
#include <libavutil/imgutils.h>
#include <libavutil/opt.h>
#include <libavutil/pixdesc.h>
}

namespace stateful::libav {

template <auto release> struct Freer {
    template <class T> void operator()(T *object) const { release(&object); }
};
// Version 59 frees every matrix but this one.
inline void free_context(AVCodecContext **context)
{
    av_freep(&(*context)->chroma_intra_matrix);
    avcodec_free_context(context);
}
using ContextPtr = std::unique_ptr<AVCodecContext, Freer<free_context>>;
using FramePtr = std::unique_ptr<AVFrame, Freer<av_frame_free>>;
using PacketPtr = std::unique_ptr<AVPacket, Freer<av_packet_free>>;

inline tl::unexpected<Error> out_of_memory()
{
    return fail(Errc::io, "libavcodec has run out of memory.");
}

inline std::string error_text(int code)
{
    char message[AV_ERROR_MAX_STRING_SIZE] = "";
    av_strerror(code, message, sizeof message);
    return message;
}

// Its messages rank as debugging output. The log's level and callback are the application's, and stay so.
inline ContextPtr quiet_context(const AVCodec *codec)
{
    ContextPtr context(avcodec_alloc_context3(codec));
    if (context)
        context->log_level_offset = AV_LOG_DEBUG - AV_LOG_FATAL;
    return context;
}

// Lends read-only memory to libavcodec, which keeps `owner` for as long as it needs it.
template <class Owner> AVBufferRef *lend(const uint8_t *data, size_t size, Owner owner)
{
    auto *kept = new Owner(std::move(owner));
    const auto release = [](void *opaque, uint8_t *) { delete static_cast<Owner *>(opaque); };
    AVBufferRef *buffer =
        av_buffer_create(const_cast<uint8_t *>(data), size, release, kept, AV_BUFFER_FLAG_READONLY);
    if (!buffer)
        delete kept;
    return buffer;
}

inline void mark_interlaced(AVFrame &frame, bool top_first)
{
#ifdef AV_FRAME_FLAG_INTERLACED
    frame.flags |= AV_FRAME_FLAG_INTERLACED | (top_first ? AV_FRAME_FLAG_TOP_FIELD_FIRST : 0);
#else
    frame.interlaced_frame = 1;
    frame.top_field_first = top_first;
#endif
}

constexpr bool frame_threads_keep_error_flags = LIBAVCODEC_VERSION_INT < AV_VERSION_INT(60, 31, 100);

// Otherwise version 59 makes each frame thread wait for the caller's thread to run get_buffer2.
inline void allow_callbacks_on_any_thread([[maybe_unused]] AVCodecContext &context)
{
#if LIBAVCODEC_VERSION_MAJOR < 60
    AV_NOWARN_DEPRECATED(context.thread_safe_callbacks = 1;)
#endif
}

#define HAS_SUPPORTED_CONFIG (LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(61, 13, 100))

// Ends with AV_PIX_FMT_NONE.
inline const AVPixelFormat *formats_of(const AVCodec &encoder)
{
#if HAS_SUPPORTED_CONFIG
    const void *formats = nullptr;
    avcodec_get_supported_config(nullptr, &encoder, AV_CODEC_CONFIG_PIX_FORMAT, 0, &formats, nullptr);
    return static_cast<const AVPixelFormat *>(formats);
#else
    return encoder.pix_fmts;
#endif
}

} // namespace stateful::libav
