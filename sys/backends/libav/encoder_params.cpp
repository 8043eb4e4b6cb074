#include "backends/libav/encoder_params.h"

#include "backends/libav/frames.h"
#include "backends/libav/libav.h"
#include "core/lists.h"

namespace stateful::libav {
namespace {

const AVCodec *encoder_of(Codec codec)
{
    const Library *library = library_of(codec);
    return library ? avcodec_find_encoder_by_name(library->name) : nullptr;
}

bool takes(Codec codec, PixelFormat format)
{
    // The encoders that take RGB or grey would code it as such.
    const Chroma chroma = info_of(format).sampling.chroma;
    if (chroma < Chroma::yuv420 || chroma > Chroma::yuv444)
        return false;
    for (const AVPixelFormat *av = formats_of(*encoder_of(codec)); *av != AV_PIX_FMT_NONE; av++)
        if (*av == to_av(format))
            return true;
    return false;
}

Status choose_pixels(const EncoderConfig &config, EncoderParams &params)
{
    const bool as_it_is = info_of(config.source_pixels).sampling == config.sampling &&
                          takes(config.codec, config.source_pixels);
    params.pixels = as_it_is ? config.source_pixels : planar_format(config.sampling);
    if (!takes(config.codec, params.pixels) || info_of(params.pixels).sampling != config.sampling)
        return refuse(config, "cannot code ", config.sampling, "; 4:2:0 8-bit is always possible");
    return {};
}

void describe(AVCodecContext &context, const EncoderConfig &config, const EncoderParams &params)
{
    context.width = config.size.width;
    context.height = config.size.height;
    context.pix_fmt = to_av(params.pixels);
    context.framerate = {config.frame_rate.numerator, config.frame_rate.denominator};
    context.time_base = av_inv_q(context.framerate);
    if (config.pixel_aspect.known())
        context.sample_aspect_ratio = {config.pixel_aspect.numerator, config.pixel_aspect.denominator};

    const Colour colour = config.colour;
    context.color_primaries = AVColorPrimaries(colour.primaries);
    context.color_trc = AVColorTransferCharacteristic(colour.transfer);
    context.colorspace = AVColorSpace(colour.matrix);
    context.color_range = colour.range == Range::full      ? AVCOL_RANGE_JPEG
                          : colour.range == Range::limited ? AVCOL_RANGE_MPEG
                                                           : AVCOL_RANGE_UNSPECIFIED;
}

Status apply(AVCodecContext &context, const EncoderConfig &config, const Options &options)
{
    for (const auto &[name, value] : options)
        if (const int code = av_opt_set(&context, name.c_str(), value.c_str(), AV_OPT_SEARCH_CHILDREN);
            code < 0)
            return refuse(config, "does not take the option ", name, '=', value, ": ", error_text(code));
    return {};
}

std::string listed(const Options &params)
{
    return joined(params, ":", [](const auto &param) { return param.first + '=' + param.second; });
}

} // namespace

const Library *library_of(Codec codec)
{
    // In the order of Codec.
    constexpr const Library *libraries[] = {&x264, &x265, nullptr, &vpx, &aom, nullptr, &mjpeg};
    return libraries[size_t(codec)];
}

Capabilities encoder_capabilities(Codec codec)
{
    if (!encoder_of(codec))
        return {};
    Capabilities capabilities{{}, {}, library_of(codec)->min_size, library_of(codec)->max_size};
    for (const Profile &profile : info_of(codec).profiles)
        if (takes(codec, planar_format(profile.sampling)))
            capabilities.profiles.emplace_back(profile.name);
    for (const PixelFormatInfo &info : pixel_formats())
        if (takes(codec, info.format))
            capabilities.formats.push_back(info.format);
    return capabilities;
}

Result<EncoderParams> make_params(const EncoderConfig &config)
{
    const Library *library = library_of(config.codec);
    if (!encoder_of(config.codec))
        return refuse(config, "is missing: install a libavcodec that has ", library ? library->name : "one");
    if (!library->min_size.fits_in(config.size) || !config.size.fits_in(library->max_size))
        return refuse(config, "cannot code a size of ", config.size, "; it takes ", library->min_size, " to ",
                      library->max_size);
    if (config.field_order != FieldOrder::progressive && config.codec != Codec::h264)
        return refuse(config,
                      "takes only progressive frames, and these are interlaced: deinterlace them first");

    EncoderParams params;
    RETURN_IF_FAILED(choose_pixels(config, params));
    RETURN_IF_FAILED(library->plan(config, params));
    return params;
}

Status steer(AVCodecContext &context, const EncoderConfig &config, const EncoderParams &params)
{
    RETURN_IF_FAILED(apply(context, config, params.live));
    const Library &library = *library_of(config.codec);
    return library.steer ? library.steer(context, config.settings) : Status();
}

Result<ContextPtr> open_context(const EncoderConfig &config, const EncoderParams &params)
{
    ContextPtr context = quiet_context(encoder_of(config.codec));
    if (!context)
        return out_of_memory();
    describe(*context, config, params);
    RETURN_IF_FAILED(apply(*context, config, params.options));
    if (!params.library_params.empty())
        RETURN_IF_FAILED(apply(*context, config,
                               {{library_of(config.codec)->params_option, listed(params.library_params)}}));
    RETURN_IF_FAILED(steer(*context, config, params));

    if (const int code = avcodec_open2(context.get(), nullptr, nullptr); code < 0)
        return refuse(config, "does not open for ", config.sampling, " at ", config.size,
                      " with these settings: ", error_text(code));
    return context;
}

} // namespace stateful::libav
