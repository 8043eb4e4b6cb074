// Loads libavcodec when it is first needed. With the hundred libraries behind it, it takes longer to load
// than all the rest, and a stream on a GPU never needs it. Each function that the engine calls has a line
// below.
#include "backends/libav/av.h"
#include "backends/libav/libav.h"

#include <dlfcn.h>

namespace stateful::libav {
namespace {

// Never closed: its pictures may outlive everything else.
const Result<void *> &library()
{
    static const auto &loaded = *new Result<void *>([]() -> Result<void *> {
        if (void *handle = dlopen("libavcodec.so." AV_STRINGIFY(LIBAVCODEC_VERSION_MAJOR), RTLD_LAZY))
            return handle;
        return fail(Errc::no_device, "libavcodec could not be loaded: ", dlerror(), ". Install libavcodec",
                    LIBAVCODEC_VERSION_MAJOR, ".");
    }());
    return loaded;
}

} // namespace

Status load()
{
    RETURN_IF_FAILED(library());
    return {};
}

} // namespace stateful::libav

#define FORWARD(name, parameters, arguments)                                                                 \
    auto name parameters->decltype(name arguments)                                                           \
    {                                                                                                        \
        static const auto real =                                                                             \
            reinterpret_cast<decltype(&(name))>(dlsym(stateful::libav::library().value(), #name));           \
        return real arguments;                                                                               \
    }

// clang-format off
FORWARD(av_buffer_create, (uint8_t *data, size_t size, void (*free)(void *, uint8_t *), void *opaque, int flags), (data, size, free, opaque, flags))
FORWARD(av_cpu_count, (), ())
FORWARD(av_frame_alloc, (), ())
FORWARD(av_frame_free, (AVFrame **frame), (frame))
FORWARD(av_frame_get_buffer, (AVFrame *frame, int align), (frame, align))
FORWARD(av_frame_new_side_data, (AVFrame *frame, AVFrameSideDataType type, size_t size), (frame, type, size))
FORWARD(av_freep, (void *pointer), (pointer))
FORWARD(av_image_check_size, (unsigned width, unsigned height, int level, void *log), (width, height, level, log))
FORWARD(av_image_get_linesize, (AVPixelFormat format, int width, int plane), (format, width, plane))
FORWARD(av_malloc_array, (size_t count, size_t size), (count, size))
FORWARD(av_opt_set, (void *object, const char *name, const char *value, int flags), (object, name, value, flags))
FORWARD(av_packet_alloc, (), ())
FORWARD(av_packet_free, (AVPacket **packet), (packet))
FORWARD(av_packet_get_side_data, (const AVPacket *packet, AVPacketSideDataType type, size_t *size), (packet, type, size))
FORWARD(av_pix_fmt_count_planes, (AVPixelFormat format), (format))
FORWARD(av_pix_fmt_desc_get, (AVPixelFormat format), (format))
FORWARD(av_read_image_line, (uint16_t *line, const uint8_t *data[4], const int strides[4], const AVPixFmtDescriptor *format, int x, int y, int component, int width, int palette), (line, data, strides, format, x, y, component, width, palette))
FORWARD(av_strerror, (int code, char *message, size_t size), (code, message, size))
FORWARD(avcodec_alloc_context3, (const AVCodec *codec), (codec))
FORWARD(avcodec_default_get_buffer2, (AVCodecContext *context, AVFrame *frame, int flags), (context, frame, flags))
FORWARD(avcodec_find_decoder_by_name, (const char *name), (name))
FORWARD(avcodec_find_encoder_by_name, (const char *name), (name))
FORWARD(avcodec_flush_buffers, (AVCodecContext *context), (context))
FORWARD(avcodec_free_context, (AVCodecContext **context), (context))
FORWARD(avcodec_open2, (AVCodecContext *context, const AVCodec *codec, AVDictionary **options), (context, codec, options))
FORWARD(avcodec_receive_frame, (AVCodecContext *context, AVFrame *frame), (context, frame))
FORWARD(avcodec_receive_packet, (AVCodecContext *context, AVPacket *packet), (context, packet))
FORWARD(avcodec_send_frame, (AVCodecContext *context, const AVFrame *frame), (context, frame))
FORWARD(avcodec_send_packet, (AVCodecContext *context, const AVPacket *packet), (context, packet))
#if HAS_SUPPORTED_CONFIG
FORWARD(avcodec_get_supported_config, (const AVCodecContext *context, const AVCodec *codec, AVCodecConfig config, unsigned flags, const void **values, int *count), (context, codec, config, flags, values, count))
#endif
// clang-format on
