// Makes rate control follow the timestamps.
//
// An engine gives each frame the bits of one period of the stated frame rate. Where frames come at another
// rate, it gets a bitrate that is scaled to make up for that.
#pragma once

#include "core/encoder_engine.h"

#include <deque>

namespace stateful {

class BitrateScaler {
public:
    // For a new engine. The measured frame rate stays.
    void restart() { factor_ = 1; }
    Settings scaled(const Settings &settings) const { return scaled(settings, factor_); }
    // Replaces the frame's settings. With a keyframe they may be ones that need a new engine.
    void apply(RawFrame &frame, const EncoderConfig &config, const EncoderEngine &engine);

private:
    static Settings scaled(Settings settings, double factor);
    void note(std::chrono::nanoseconds time);
    std::optional<double> new_factor(Fraction stated_rate) const;

    std::optional<std::chrono::nanoseconds> last_time_;
    std::deque<double> intervals_; // In seconds, the latest first.
    double factor_ = 1;
};

} // namespace stateful
