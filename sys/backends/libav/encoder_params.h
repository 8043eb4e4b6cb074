// An encoder's configuration in the terms of one library.
#pragma once

#include "backends/libav/context.h"
#include "core/encoder_engine.h"

#include <map>

namespace stateful::libav {

using Options = std::map<std::string, std::string>;

// A running encoder can take new settings if their parameters differ from its own only in the live ones.
struct EncoderParams {
    Options options; // libavcodec's, read when the encoder opens.
    Options native;  // The library's own, such as x264-params.
    Options live;    // libavcodec's, read again for every frame.
    // x264 applies `live` to the frame that it codes next, which was submitted this many frames earlier.
    unsigned live_lag = 0;
    // Added to the QP by a region of interest that covers the picture. They are live too.
    int key_qp_offset = 0, qp_offset = 0;
    int region_scale = 51; // The QP offset for which a region's qoffset is 1.

    PixelFormat pixels = PixelFormat::i420;
    std::string level; // Set if one was chosen here. Later settings must then fit it.
    EncoderTraits traits;

    template <class Value> void set(const char *name, const Value &value) { options[name] = text(value); }
    template <class Value> void set_native(const char *name, const Value &value)
    {
        native[name] = text(value);
    }

    // Returns `in_force`, and tells the user if it is not what was asked. A setting of 0 asks for nothing.
    template <class... Reason>
    unsigned adjust(const char *property, unsigned asked, unsigned in_force, const Reason &...reason)
    {
        if (asked != 0 && asked != in_force)
            traits.adjustments.push_back(
                text(property, '=', in_force, " is in force, not ", asked, ": ", reason..., '.'));
        traits.drops_a_setting |= asked != 0 && in_force == 0;
        return in_force;
    }

    unsigned limit(const char *property, unsigned asked, unsigned most, std::string_view reason)
    {
        return adjust(property, asked, std::min(asked, most), reason);
    }
};

// One of libavcodec's encoders.
struct EncoderInfo {
    const char *name;
    const char *params_option; // The option that takes EncoderParams::native, if any.
    Size min_size, max_size;
    // Fills the parameters in. Their pixel format is set already.
    Status (*configure)(const EncoderConfig &config, EncoderParams &params);
    // Applies the live settings that have no AVOption. May be null.
    Status (*reconfigure)(AVCodecContext &context, const Settings &settings) = nullptr;
};

extern const EncoderInfo x264, x265, vpx, aom, mjpeg;

// Null if the codec has no encoder here.
const EncoderInfo *encoder_info(Codec codec);
Result<EncoderParams> make_params(const EncoderConfig &config);
Result<ContextPtr> open_context(const EncoderConfig &config, const EncoderParams &params, void *opaque);
Status reconfigure(AVCodecContext &context, const EncoderConfig &config, const EncoderParams &params);

template <class... Parts> tl::unexpected<Error> refuse(const EncoderConfig &config, const Parts &...parts)
{
    return fail(Errc::unsupported, "The ", info_of(config.codec).title, " encoder of the CPU ", parts...,
                '.');
}

} // namespace stateful::libav
