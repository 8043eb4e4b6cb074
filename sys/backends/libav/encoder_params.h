// An encoder's configuration in the terms of one library.
#pragma once

#include "backends/libav/av.h"
#include "core/encoder_engine.h"

#include <map>

namespace stateful::libav {

using Options = std::map<std::string, std::string>;

// Making parameters opens nothing. An encoder can follow new settings if their parameters differ
// from its own only in what is live.
struct EncoderParams {
    Options options;        // libavcodec's, read when the encoder opens.
    Options library_params; // The library's own, which libavcodec hands on unread.
    Options live;           // libavcodec's, read again for every frame.
    // The frames between the one that `live` is read with and the one that it then governs.
    unsigned live_lag = 0;
    // Added to the QP of the whole picture, by way of a region. They too are live.
    int key_qp_offset = 0, qp_offset = 0;
    int region_scale = 51; // The QP offset that libavcodec calls 1.

    PixelFormat pixels = PixelFormat::i420;
    std::string level; // Set if the plan chose one, which then binds later settings.
    EncoderTraits traits;

    template <class Value> void set(const char *name, const Value &value) { options[name] = text(value); }
    template <class Value> void pass(const char *name, const Value &value)
    {
        library_params[name] = text(value);
    }

    // Returns `in_force`, and tells the user if it is not what was asked. A setting of 0 asks for nothing.
    template <class... Reason>
    unsigned settle(const char *property, unsigned asked, unsigned in_force, const Reason &...reason)
    {
        if (asked != 0 && asked != in_force)
            traits.adjustments.push_back(
                text(property, '=', in_force, " is in force, not ", asked, ": ", reason..., '.'));
        traits.drops_a_setting |= asked != 0 && in_force == 0;
        return in_force;
    }

    unsigned at_most(const char *property, unsigned asked, unsigned most, std::string_view reason)
    {
        return settle(property, asked, std::min(asked, most), reason);
    }
};

// One of libavcodec's encoders.
struct Library {
    const char *name;
    const char *params_option; // The option that takes EncoderParams::library_params, if any.
    Size min_size, max_size;
    // Completes parameters that have their pixel format.
    Status (*plan)(const EncoderConfig &config, EncoderParams &params);
    // Applies what is live and has no option. May be null.
    Status (*steer)(AVCodecContext &context, const Settings &settings) = nullptr;
};

extern const Library x264, x265, vpx, aom, mjpeg;

// Null if the codec has no encoder here.
const Library *library_of(Codec codec);
Result<EncoderParams> make_params(const EncoderConfig &config);
Result<ContextPtr> open_context(const EncoderConfig &config, const EncoderParams &params);
Status steer(AVCodecContext &context, const EncoderConfig &config, const EncoderParams &params);

template <class... Parts> tl::unexpected<Error> refuse(const EncoderConfig &config, const Parts &...parts)
{
    return fail(Errc::unsupported, "The ", info_of(config.codec).title, " encoder of the CPU ", parts...,
                '.');
}

} // namespace stateful::libav
