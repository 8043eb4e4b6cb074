#include "device/bitrate_scaler.h"

#include "core/levels.h"
#include "core/log.h"

#include <cmath>
#include <numeric>
#include <utility>

namespace stateful {
namespace {

constexpr size_t fewest_intervals = 4, most_intervals = 32;
// A source that is slower still uses less than its bitrate.
constexpr double largest_factor = 8, smallest_factor = 1.0 / 16;

// A stream that fits this level, which nearly every decoder has, must not leave it.
bool keeps_level(EncoderConfig config, const Settings &asked, const Settings &scaled)
{
    const auto needed = [&](const Settings &settings) {
        config.settings = settings;
        config.settings.max_bitrate = std::max(settings.max_bitrate, 2 * settings.bitrate);
        const auto level = lowest_level(config);
        return level ? level_number(config.codec, *level) : UINT32_MAX;
    };
    const unsigned allowed = level_number(config.codec, config.level.empty() ? "4.1" : config.level);
    return needed(scaled) <= std::max(allowed, needed(asked));
}

} // namespace

Settings BitrateScaler::scaled(Settings settings, double factor)
{
    for (unsigned *rate : {&settings.bitrate, &settings.max_bitrate})
        if (*rate != 0)
            *rate = unsigned(std::clamp<double>(*rate * factor, 1, INT32_MAX));
    return settings;
}

void BitrateScaler::note(std::chrono::nanoseconds time)
{
    if (last_time_ && time > *last_time_)
        intervals_.push_front(std::chrono::duration<double>(time - *last_time_).count());
    if (intervals_.size() > most_intervals)
        intervals_.pop_back();
    last_time_ = time;
}

std::optional<double> BitrateScaler::new_factor(Fraction stated_rate) const
{
    if (intervals_.size() < fewest_intervals)
        return std::nullopt;
    // Without the longest interval, so that a gap is not answered by a burst.
    const auto factor_over = [&](size_t count) {
        const auto end = intervals_.begin() + ptrdiff_t(count);
        const double sum =
            std::accumulate(intervals_.begin(), end, 0.0) - *std::max_element(intervals_.begin(), end);
        return sum / double(count - 1) * stated_rate.value();
    };
    // When a slow source speeds up, as a screen does, the link must not wait for the average.
    const double recent = std::max(1.5 * factor_over(fewest_intervals), 1.0);
    const double factor =
        std::clamp(std::min(factor_over(intervals_.size()), recent), smallest_factor, largest_factor);

    // Jitter must not move it, least of all away from the stated rate.
    const double tolerance = intervals_.size() < most_intervals / 2 ? 0.3 : factor_ == 1 ? 0.12 : 0.08;
    if (std::abs(std::log(factor / factor_)) < tolerance)
        return std::nullopt;
    return std::abs(factor - 1) < 0.05 ? 1 : factor;
}

void BitrateScaler::apply(RawFrame &frame, const EncoderConfig &config, const EncoderEngine &engine)
{
    const Settings &asked = *frame.settings;
    if (frame.time)
        note(*frame.time);
    // HRD parameters state the bitrate, and coded-framerate is the user's word on the rate.
    if (config.codec == Codec::jpeg || !asked.has_bitrate() || !asked.disable_hrd_conformance ||
        asked.coded_framerate.known())
        return;

    // Where the level or the engine's buffer has no room for it, a part of the step may do.
    constexpr int tries = 3;
    std::optional<double> wanted = new_factor(config.frame_rate);
    for (int i = 0; wanted && i < tries; i++) {
        const Settings next = scaled(asked, *wanted);
        if (keeps_level(config, asked, next) && (frame.keyframe || engine.can_follow(next))) {
            LOG(frame, device, "by its timestamps, frame ", frame.id, " needs ", *wanted,
                " times the bitrate");
            if (factor_ == 1)
                LOG(info, device, "frames do not come at ", config.frame_rate,
                    ": rate control follows their timestamps");
            factor_ = *std::exchange(wanted, std::nullopt);
        } else {
            wanted = std::sqrt(*wanted * factor_);
        }
    }
    if (factor_ != 1)
        frame.settings = std::make_shared<const Settings>(scaled(asked));
}

} // namespace stateful
