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

// The libraries are loaded at run time, so a call to a function that is not listed here does not link.
// clang-format off
#define LIBAV_FUNCTIONS(F) \
    F(av_buffer_create) F(av_cpu_count) F(av_frame_alloc) F(av_frame_free) F(av_frame_get_buffer) \
    F(av_freep) F(av_image_check_size) F(av_image_get_linesize) F(av_log_default_callback) \
    F(av_log_set_callback) F(av_malloc_array) F(av_packet_alloc) F(av_packet_free) \
    F(av_pix_fmt_count_planes) F(av_pix_fmt_desc_get) F(av_read_image_line) F(av_strerror) \
    F(av_version_info) F(avcodec_alloc_context3) F(avcodec_default_get_buffer2) \
    F(avcodec_find_decoder_by_name) F(avcodec_flush_buffers) F(avcodec_free_context) F(avcodec_get_class) \
    F(avcodec_open2) F(avcodec_receive_frame) F(avcodec_send_packet) F(avcodec_version)
// clang-format on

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

// Otherwise version 59 makes each frame thread wait for the caller's thread to run get_buffer2.
inline void allow_callbacks_on_any_thread([[maybe_unused]] AVCodecContext &context)
{
#if LIBAVCODEC_VERSION_MAJOR < 60
    AV_NOWARN_DEPRECATED(context.thread_safe_callbacks = 1;)
#endif
}

} // namespace stateful::libav
