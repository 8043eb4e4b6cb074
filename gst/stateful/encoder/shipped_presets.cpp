#include "encoder/shipped_presets.h"

#include "core/lists.h"

namespace stateful {

std::vector<ShippedPreset> shipped_presets(Codec codec)
{
    if (codec == Codec::jpeg)
        return {};
    using enum RateControl;
    const bool is_h26x = has_nal_units(codec);
    // With no limit on their distance, keyframes come when the receiver asks.
    constexpr unsigned endless = INT32_MAX;
    // A GPU's H.265 and VP9 encoders have only 1, 4 and 7.
    const unsigned quick = codec == Codec::h265 || codec == Codec::vp9 ? 7 : 5;
    const Settings file{.gop_size = 250, .b_frames = is_h26x ? 3u : 0u, .tune = Tune::file};
    std::vector<ShippedPreset> presets = {
        {"file", "The best picture for a file's average bitrate", file},
        {"stream",
         "A live stream at a constant bitrate, which viewers can join every 60 frames",
         {.rate_control = cbr, .gop_size = 60, .b_frames = is_h26x ? 2u : 0u}},
        {"call",
         "A camera in a call: no delay, and keyframes only on request",
         {.rate_control = cbr, .gop_size = endless, .target_usage = quick, .low_latency = true}},
        {"screen",
         "A shared screen: no delay, few bits while it is still, and keyframes only on request",
         {.gop_size = endless, .tune = Tune::screen, .target_usage = quick, .low_latency = true}},
    };
    if (codec != Codec::h264)
        return presets;

    // GStreamer's encoding targets name these two, and encodebin passes over an encoder that lacks them.
    Settings even_quality = file;
    even_quality.rate_control = icq;
    even_quality.icq_quality = 21;
    presets.push_back({"Quality Normal", "A file of even quality", even_quality});
    even_quality.b_frames = 2;
    presets.push_back({"Profile YouTube", "A file of even quality, for upload", even_quality});
    return presets;
}

bool ShippedPreset::sets(const Control &control) const
{
    const decltype(Control::field) always[] = {
        &Settings::rate_control,  &Settings::gop_size, &Settings::b_frames,     &Settings::rc_lookahead,
        &Settings::intra_refresh, &Settings::tune,     &Settings::target_usage, &Settings::low_latency};
    const auto is = [&](decltype(Control::field) field) { return control.field == field; };
    return contains(always, control.field) || (is(&Settings::icq_quality) && settings.icq_quality != 0);
}

} // namespace stateful
