// libavcodec's functions, owning handles for its objects, and what differs between its versions.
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

#define HAS_SUPPORTED_CONFIG (LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(61, 13, 100))

// The libraries are loaded at run time, so a call to a function that is not listed here does not link.
// clang-format off
#define LIBAV_FUNCTIONS(F) \
    F(av_buffer_create) F(av_cpu_count) F(av_frame_alloc) F(av_frame_free) F(av_frame_get_buffer) \
    F(av_frame_new_side_data) F(av_freep) F(av_image_check_size) F(av_image_get_linesize) \
    F(av_log_default_callback) F(av_log_set_callback) F(av_malloc_array) F(av_opt_set) F(av_packet_alloc) \
    F(av_packet_free) F(av_packet_get_side_data) F(av_pix_fmt_count_planes) F(av_pix_fmt_desc_get) \
    F(av_read_image_line) F(av_strerror) F(av_version_info) F(avcodec_alloc_context3) \
    F(avcodec_default_get_buffer2) F(avcodec_find_decoder_by_name) F(avcodec_find_encoder_by_name) \
    F(avcodec_flush_buffers) F(avcodec_free_context) F(avcodec_get_class) F(avcodec_open2) \
    F(avcodec_receive_frame) F(avcodec_receive_packet) F(avcodec_send_frame) F(avcodec_send_packet) \
    F(avcodec_version) NEWER_LIBAV_FUNCTIONS(F)
// clang-format on
#if HAS_SUPPORTED_CONFIG
#define NEWER_LIBAV_FUNCTIONS(F) F(avcodec_get_supported_config)
#else
#define NEWER_LIBAV_FUNCTIONS(F)
#endif

namespace stateful::libav {

// In this namespace each function's name is a pointer to it, which `load` sets.
#define DECLARE_POINTER(name) inline decltype(&::name) name = nullptr; // NOLINT(bugprone-macro-parentheses)
LIBAV_FUNCTIONS(DECLARE_POINTER)
#undef DECLARE_POINTER

// Sets the pointers from a library that dlopen has opened, or names the function that it lacks.
Status bind_functions(void *library);

template <auto &release> struct Deleter {
    template <class T> void operator()(T *object) const { release(&object); }
};
using FramePtr = std::unique_ptr<AVFrame, Deleter<av_frame_free>>;
using PacketPtr = std::unique_ptr<AVPacket, Deleter<av_packet_free>>;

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

// A read-only buffer that keeps `owner` alive for as long as libavcodec holds it.
template <class Owner> AVBufferRef *wrap_buffer(const uint8_t *data, size_t size, Owner owner)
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

// Otherwise version 59 makes each frame thread wait for the caller's thread to run get_buffer2.
inline void allow_callbacks_on_any_thread([[maybe_unused]] AVCodecContext &context)
{
#if LIBAVCODEC_VERSION_MAJOR < 60
    AV_NOWARN_DEPRECATED(context.thread_safe_callbacks = 1;)
#endif
}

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
