// Wraps an encoding engine. If that is lost, a new one encodes the unfinished frames again.
#pragma once

#include "failover/recovery.h"

#include <deque>

namespace stateful::failover {

class RecoveringEncoder final : public EncoderEngine {
public:
    RecoveringEncoder(DeviceSelector &selector, const EncoderConfig &config)
        : recovery_(selector, config.size), config_(config)
    {
    }
    Status start();

    bool has_room() const override;
    Status submit(RawFrame frame) override;
    Status drain() override;
    Result<Step> receive() override;
    bool kept_references() const override { return true; }
    EncoderTraits traits() const override;
    bool can_follow(const Settings &next) const override { return engine_->can_follow(next); }

private:
    enum class EngineState {
        running,
        draining,
        ended, // It has been drained, and more frames need a new one.
    };

    DeviceSelector::Opener opener();
    bool has_work() const
    {
        return engine_state_ != EngineState::draining && (submitted_ < frames_.size() || drain_wanted_);
    }
    Status feed();
    Result<Step> collect();
    void accept(Encoded coded);
    Status recover_from(const Status &status);

    Recovery recovery_;
    EncoderConfig config_;
    std::unique_ptr<EncoderEngine> engine_;
    EngineState engine_state_ = EngineState::running;
    bool drain_wanted_ = false;
    std::shared_ptr<const Settings> current_settings_; // Null until the engine has had a frame.

    // The frames that are not final, in display order. The engine has had the first `submitted_`.
    std::deque<RawFrame> frames_;
    size_t submitted_ = 0;
    // In decoding order. A result is final once all frames that are shown before it are coded too: from
    // there a new engine can go on with a keyframe, and the stream stays in order.
    std::deque<Encoded> held_back_, ready_;
};

} // namespace stateful::failover
