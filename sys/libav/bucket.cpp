#include "libav/bucket.h"

#include <algorithm>
#include <cmath>

namespace stateful::libav {
namespace {

// libavcodec counts both the rate and the size in an int of bits.
constexpr unsigned most_kbit = 2'000'000;

// Half a second keeps ten seconds of CBR within 5% of the target, whatever the bucket holds at their ends.
unsigned usual_size(const Settings &settings, unsigned rate)
{
    if (settings.rate_control == RateControl::cbr)
        return rate / 2;
    // A second of the stream holds at most the rate and one bucket.
    return settings.max_bitrate > rate ? std::clamp(settings.max_bitrate - rate, rate / 2, 2 * rate) : rate;
}

} // namespace

Bucket plan_bucket(const EncoderConfig &config, bool caps_frames, Recipe &recipe)
{
    const Settings &settings = config.settings;
    if (!caps_frames)
        recipe.at_most("max-frame-size", settings.max_frame_size, 0,
                       "this encoder cannot limit single frames");
    else if (!settings.has_bitrate())
        recipe.at_most("max-frame-size", settings.max_frame_size, 0,
                       "it needs rate-control cbr, vbr or qvbr");
    if (!settings.has_bitrate())
        return {};

    const double fps = config.frame_rate.value();
    Bucket bucket{recipe.at_most("bitrate", settings.bitrate, most_kbit, "libavcodec takes no more")};
    unsigned largest = most_kbit;
    if (caps_frames && settings.max_frame_size != 0) {
        largest = std::clamp(settings.max_frame_size / 125, 1u, most_kbit);
        const auto most = unsigned(std::clamp<double>(largest * fps, 1, most_kbit));
        bucket.rate = recipe.at_most("bitrate", bucket.rate, most, "max-frame-size allows no more");
    }

    const auto one_frame = unsigned(std::min<double>(std::ceil(bucket.rate / fps), largest));
    bucket.size = std::clamp(settings.cpb_size ? settings.cpb_size : usual_size(settings, bucket.rate),
                             one_frame, largest);
    // A stream that fits a smaller bucket fits the one that was asked for.
    if (bucket.size > settings.cpb_size)
        recipe.settle("cpb-size", settings.cpb_size, bucket.size, "it must hold a frame of average size");
    return bucket;
}

void write_bucket(Bucket bucket, bool aims, Options &options)
{
    options["b"] = text(aims ? bucket.rate * int64_t(1000) : 0);
    options["maxrate"] = text(bucket.rate * int64_t(1000));
    options["bufsize"] = text(bucket.size * int64_t(1000));
}

} // namespace stateful::libav
