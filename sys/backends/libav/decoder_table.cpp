#include "backends/libav/decoder_table.h"

#include "backends/libav/frames.h"
#include "backends/libav/libav.h"
#include "core/log.h"
#include "core/stream_limits.h"

#include <algorithm>
#include <cmath>

namespace stateful::libav {
namespace {

// libavcodec advises against more.
constexpr int max_threads = 16;

struct DecoderInfo {
    const char *name;
    const char *profiles; // Of a layered profile, the base layer is decoded.
};

// In the order of Codec.
constexpr DecoderInfo decoders[] = {
    {"h264", "constrained-baseline baseline main extended high progressive-high constrained-high high-10 "
             "progressive-high-10 high-10-intra high-4:2:2 high-4:2:2-intra high-4:4:4 high-4:4:4-intra "
             "cavlc-4:4:4-intra multiview-high stereo-high scalable-baseline scalable-high"},
    {"hevc", "main main-still-picture main-intra main-10 main-10-still-picture main-10-intra main-12 "
             "main-12-intra main-422-10 main-422-10-intra main-422-12 main-422-12-intra main-444 "
             "main-444-intra main-444-still-picture main-444-10 main-444-10-intra main-444-12 "
             "main-444-12-intra monochrome monochrome-10 monochrome-12 multiview-main scalable-main "
             "scalable-main-10"},
    {"vp8", "0 1 2 3"},
    {"vp9", "0 1 2 3"},
    {"libdav1d", "main high professional"},
    {"mpeg2video", "simple main high 4:2:2"},
    {"mjpeg", "baseline extended progressive lossless"},
};

const AVCodec *decoder_of(Codec codec)
{
    return avcodec_find_decoder_by_name(decoders[size_t(codec)].name);
}

// The profiles without B-frames may reorder P-frames, but hardly any encoder does.
bool is_likely_in_order(const CodedFormat &format)
{
    return format.reordering_is_bound &&
           (format.profile.ends_with("baseline") || format.profile == "constrained-high");
}

unsigned set_dav1d_threads(AVCodecContext &context, DecoderOptions options, int cores)
{
    // dav1d shares one pool among frames and tiles, and works on as many frames at once as the square root of
    // its size.
    constexpr int max_frames = 8;
    context.thread_count = cores;
    if (options.async_depth > 1)
        context.thread_count =
            std::min(context.thread_count, int(std::pow(std::min(options.async_depth, 16u), 2)));
    if (options.low_latency || options.async_depth == 1 || context.thread_count == 1) {
        context.flags |= AV_CODEC_FLAG_LOW_DELAY;
        return 0;
    }
    return std::min(int(std::ceil(std::sqrt(context.thread_count))), max_frames);
}

unsigned set_threads(AVCodecContext &context, DecoderOptions options, int cores)
{
    cores = std::min(cores, max_threads);
    // A frame thread sleeps while its references are not ready. Spare threads fill those gaps, at the price
    // of a picture each, and of that much more work before the first frame of a start or a seek.
    constexpr int spare = 2;
    const unsigned chosen = cores == 1 ? 1 : cores + spare;
    const int frames =
        int(std::min<unsigned>(options.async_depth ? options.async_depth : chosen, max_threads));
    if (options.low_latency || frames == 1 || !(context.codec->capabilities & AV_CODEC_CAP_FRAME_THREADS)) {
        context.thread_type = FF_THREAD_SLICE;
        context.thread_count = cores;
        return 0;
    }
    context.thread_type = FF_THREAD_FRAME;
    context.thread_count = frames;
    return frames - 1;
}

} // namespace

Capabilities decoder_capabilities(Codec codec)
{
    if (!decoder_of(codec))
        return {};
    Capabilities capabilities{{}, planar_formats(), {1, 1}, limits::picture};
    std::istringstream names(decoders[size_t(codec)].profiles);
    for (std::string name; names >> name;)
        capabilities.profiles.push_back(name);
    return capabilities;
}

// A profile that the table lacks is tried all the same: streams often name one and use none of its tools.
Result<const AVCodec *> find_decoder(const CodedFormat &format)
{
    const auto refuse = [&](const auto &...reason) {
        return fail(Errc::unsupported, "The CPU cannot decode ", format, ": ", reason..., ".");
    };
    if (!decoder_of(format.codec))
        return refuse("this libavcodec was built without its ", decoders[size_t(format.codec)].name,
                      " decoder");
    if (format.profile == "arithmetic" || format.profile.starts_with("screen-extended"))
        return refuse("libavcodec has the profiles ", decoders[size_t(format.codec)].profiles);
    const int depth = format.sampling.depth;
    const bool grey_jpeg = format.codec == Codec::jpeg && format.sampling.chroma == Chroma::grey;
    if (!grey_jpeg && (depth > 12 || depth == 11))
        return refuse("samples may have 8, 9, 10 or 12 bits");
    if (!format.size.fits_in(limits::picture) ||
        av_image_check_size(format.size.width, format.size.height, AV_LOG_DEBUG, nullptr) < 0)
        return refuse("a picture may have ", limits::picture.width, " pixels a side and 260 million in all");
    return decoder_of(format.codec);
}

unsigned configure_decoder(AVCodecContext &context, const CodedFormat &format, DecoderOptions options,
                           const CoreShare &share)
{
    context.apply_cropping = 0;
    // The parser knows better than libavcodec which pictures after a resume point are exact.
    context.flags |= AV_CODEC_FLAG_OUTPUT_CORRUPT;
    // If libavcodec has to find the reordering by itself, it drops the first picture that is out of order.
    if (format.codec == Codec::h264 && !(options.low_latency && is_likely_in_order(format)))
        context.has_b_frames = int(format.reordered_pictures);
    const int cores = options.async_depth > 1 ? av_cpu_count() : share.of(av_cpu_count());
    LOG(info, libav, "this decoder's share is ", cores, " of ", av_cpu_count(), " cores");
    return (format.codec == Codec::av1 ? set_dav1d_threads : set_threads)(context, options, cores);
}

} // namespace stateful::libav
