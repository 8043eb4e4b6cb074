#include "backends/libav/encoder_params.h"

#include "backends/libav/frames.h"
#include "backends/libav/libav.h"
#include "core/lists.h"
#include "core/log.h"

#include <clocale>

namespace stateful::libav {
namespace {

// x264 and x265 read "3.1" with strtod, which stops at the point where the locale has a decimal comma.
class CLocaleScope {
public:
    CLocaleScope() = default;
    CLocaleScope(const CLocaleScope &) = delete;
    CLocaleScope &operator=(const CLocaleScope &) = delete;
    ~CLocaleScope()
    {
        uselocale(previous_);
        freelocale(c_locale_);
    }

private:
    const locale_t c_locale_ = newlocale(LC_ALL_MASK, "C", nullptr);
    const locale_t previous_ = uselocale(c_locale_);
};

const AVCodec *find_encoder(Codec codec)
{
    const EncoderInfo *library = encoder_info(codec);
    return library ? avcodec_find_encoder_by_name(library->name) : nullptr;
}

bool takes(Codec codec, PixelFormat format)
{
    // Some encoders accept RGB or grey, but would then make an RGB or monochrome stream.
    const Chroma chroma = info_of(format).sampling.chroma;
    if (chroma < Chroma::yuv420 || chroma > Chroma::yuv444)
        return false;
    for (const AVPixelFormat *av = formats_of(*find_encoder(codec)); *av != AV_PIX_FMT_NONE; av++)
        if (*av == to_av(format))
            return true;
    return false;
}

Status choose_pixels(const EncoderConfig &config, EncoderParams &params)
{
    const bool needs_no_conversion = info_of(config.source_pixels).sampling == config.sampling &&
                                     takes(config.codec, config.source_pixels);
    params.pixels = needs_no_conversion ? config.source_pixels : planar_format(config.sampling);
    if (!takes(config.codec, params.pixels) || info_of(params.pixels).sampling != config.sampling)
        return refuse(config, "cannot code ", config.sampling, "; 4:2:0 8-bit is always possible");
    return {};
}

void set_picture_format(AVCodecContext &context, const EncoderConfig &config, const EncoderParams &params)
{
    context.width = config.size.width;
    context.height = config.size.height;
    context.pix_fmt = to_av(params.pixels);
    context.framerate = {config.frame_rate.numerator, config.frame_rate.denominator};
    context.time_base = av_inv_q(context.framerate);
    if (config.pixel_aspect.known())
        context.sample_aspect_ratio = {config.pixel_aspect.numerator, config.pixel_aspect.denominator};

    context.chroma_sample_location = AVChromaLocation(config.chroma_site);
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

std::string option_string(const Options &options)
{
    return joined(options, ":", [](const auto &param) { return param.first + '=' + param.second; });
}

} // namespace

const EncoderInfo *encoder_info(Codec codec)
{
    // In the order of Codec.
    constexpr const EncoderInfo *libraries[] = {&x264, &x265, nullptr, &vpx, &aom, nullptr, &mjpeg};
    return libraries[size_t(codec)];
}

Capabilities encoder_capabilities(Codec codec)
{
    if (!find_encoder(codec))
        return {};
    Capabilities capabilities{{}, {}, encoder_info(codec)->min_size, encoder_info(codec)->max_size};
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
    const EncoderInfo *library = encoder_info(config.codec);
    if (!find_encoder(config.codec))
        return refuse(config, "is missing: install a libavcodec that has ", library ? library->name : "one");
    if (!library->min_size.fits_in(config.size) || !config.size.fits_in(library->max_size))
        return refuse(config, "cannot code a size of ", config.size, "; it takes ", library->min_size, " to ",
                      library->max_size);
    if (config.field_order != FieldOrder::progressive && config.codec != Codec::h264)
        return refuse(config,
                      "takes only progressive frames, and these are interlaced: deinterlace them first");

    EncoderParams params;
    RETURN_IF_FAILED(choose_pixels(config, params));
    RETURN_IF_FAILED(library->configure(config, params));
    return params;
}

Status reconfigure(AVCodecContext &context, const EncoderConfig &config, const EncoderParams &params)
{
    if (!params.live.empty())
        LOG(info, libav, "live options ", option_string(params.live));
    RETURN_IF_FAILED(apply(context, config, params.live));
    const EncoderInfo &library = *encoder_info(config.codec);
    return library.reconfigure ? library.reconfigure(context, config.settings) : Status();
}

Result<ContextPtr> open_context(const EncoderConfig &config, const EncoderParams &params, void *opaque)
{
    const EncoderInfo &encoder = *encoder_info(config.codec);
    LOG(info, libav, "opening ", encoder.name, " for ", config.size, ' ', info_of(params.pixels).name,
        " with options ", option_string(params.options), " and native parameters ",
        option_string(params.native));
    const CLocaleScope c_locale;
    ContextPtr context = make_context(find_encoder(config.codec), opaque);
    if (!context)
        return out_of_memory();
    set_picture_format(*context, config, params);
    RETURN_IF_FAILED(apply(*context, config, params.options));
    if (!params.native.empty())
        RETURN_IF_FAILED(apply(*context, config, {{encoder.params_option, option_string(params.native)}}));
    RETURN_IF_FAILED(reconfigure(*context, config, params));

    if (const int code = avcodec_open2(context.get(), nullptr, nullptr); code < 0)
        return refuse(config, "does not open for ", config.sampling, " at ", config.size,
                      " with these settings: ", error_text(code));
    return context;
}

} // namespace stateful::libav
