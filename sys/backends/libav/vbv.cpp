#include "backends/libav/vbv.h"

#include <algorithm>
#include <cmath>

namespace stateful::libav {
namespace {

// libavcodec counts both the rate and the size in an int of bits.
constexpr unsigned most_kbit = 2'000'000;

// Half a second keeps ten seconds of CBR within 5% of the target, whatever the VBV holds at their ends.
unsigned usual_size(const Settings &settings, unsigned rate)
{
    if (settings.rate_control == RateControl::cbr)
        return rate / 2;
    // A second of the stream holds at most the rate and one VBV.
    return settings.max_bitrate > rate ? std::clamp(settings.max_bitrate - rate, rate / 2, 2 * rate) : rate;
}

} // namespace

Vbv plan_vbv(const EncoderConfig &config, bool caps_frames, EncoderParams &params)
{
    const Settings &settings = config.settings;
    if (!caps_frames)
        params.at_most("max-frame-size", settings.max_frame_size, 0,
                       "this encoder cannot limit single frames");
    else if (!settings.has_bitrate())
        params.at_most("max-frame-size", settings.max_frame_size, 0,
                       "it needs rate-control cbr, vbr or qvbr");
    if (!settings.has_bitrate())
        return {};

    const double fps = config.frame_rate.value();
    Vbv vbv{params.at_most("bitrate", settings.bitrate, most_kbit, "libavcodec takes no more")};
    unsigned largest = most_kbit;
    if (caps_frames && settings.max_frame_size != 0) {
        largest = std::clamp(settings.max_frame_size / 125, 1u, most_kbit);
        const auto most = unsigned(std::clamp<double>(largest * fps, 1, most_kbit));
        vbv.rate = params.at_most("bitrate", vbv.rate, most, "max-frame-size allows no more");
    }

    const auto one_frame = unsigned(std::min<double>(std::ceil(vbv.rate / fps), largest));
    vbv.size = std::clamp(settings.cpb_size ? settings.cpb_size : usual_size(settings, vbv.rate), one_frame,
                          largest);
    // A stream that fits a smaller VBV fits the one that was asked for.
    if (vbv.size > settings.cpb_size)
        params.settle("cpb-size", settings.cpb_size, vbv.size, "it must hold a frame of average size");
    return vbv;
}

void write_vbv(Vbv vbv, bool aims, Options &options)
{
    options["b"] = text(aims ? vbv.rate * int64_t(1000) : 0);
    options["maxrate"] = text(vbv.rate * int64_t(1000));
    options["bufsize"] = text(vbv.size * int64_t(1000));
}

} // namespace stateful::libav
