#include "backends/libav/vbv.h"

#include <algorithm>
#include <cmath>

namespace stateful::libav {
namespace {

// libavcodec counts both the rate and the size in an int of bits.
constexpr unsigned max_kbit = 2'000'000;

// Half a second keeps ten seconds of CBR within 5% of the target, whatever the VBV holds at their ends.
unsigned default_size(const Settings &settings, unsigned rate)
{
    if (settings.rate_control == RateControl::cbr)
        return rate / 2;
    // A second of the stream holds at most the rate and one VBV.
    return settings.max_bitrate > rate ? std::clamp(settings.max_bitrate - rate, rate / 2, 2 * rate) : rate;
}

} // namespace

Vbv choose_vbv(const EncoderConfig &config, bool limits_frames, EncoderParams &params)
{
    const Settings &settings = config.settings;
    if (!limits_frames)
        params.limit("max-frame-size", settings.max_frame_size, 0, "this encoder cannot limit single frames");
    else if (!settings.has_bitrate())
        params.limit("max-frame-size", settings.max_frame_size, 0, "it needs rate-control cbr, vbr or qvbr");
    if (!settings.has_bitrate())
        return {};

    const double fps = config.frame_rate.value();
    Vbv vbv{params.limit("bitrate", settings.bitrate, max_kbit, "libavcodec takes no more")};
    unsigned largest = max_kbit;
    if (limits_frames && settings.max_frame_size != 0) {
        largest = std::clamp(settings.max_frame_size / 125, 1u, max_kbit);
        const auto most = unsigned(std::clamp<double>(largest * fps, 1, max_kbit));
        vbv.rate = params.limit("bitrate", vbv.rate, most, "max-frame-size allows no more");
    }

    const auto one_frame = unsigned(std::min<double>(std::ceil(vbv.rate / fps), largest));
    vbv.size = std::clamp(settings.cpb_size ? settings.cpb_size : default_size(settings, vbv.rate), one_frame,
                          largest);
    // A stream that fits a smaller VBV fits the one that was asked for.
    if (vbv.size > settings.cpb_size)
        params.adjust("cpb-size", settings.cpb_size, vbv.size, "it must hold a frame of average size");
    return vbv;
}

void set_vbv(Vbv vbv, bool is_target, Options &options)
{
    options["b"] = text(is_target ? vbv.rate * int64_t(1000) : 0);
    options["maxrate"] = text(vbv.rate * int64_t(1000));
    options["bufsize"] = text(vbv.size * int64_t(1000));
}

} // namespace stateful::libav
