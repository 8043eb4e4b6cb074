// An encoding engine that outlives the engines under it: a new one codes the unfinished frames again.
#pragma once

#include "failover/recovery.h"

#include <deque>

namespace stateful::failover {

class RecodingEncoder final : public EncoderEngine {
public:
    RecodingEncoder(DeviceSelector &selector, const EncoderConfig &config)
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
    DeviceSelector::Opener opener();
    bool has_work() const { return !engine_draining_ && (submitted_ < frames_.size() || drain_wanted_); }
    Status feed();
    Result<Step> collect();
    void accept(Encoded coded);
    Status recover_from(const Status &status);

    Recovery recovery_;
    EncoderConfig config_;
    std::unique_ptr<EncoderEngine> engine_;
    bool engine_is_new_ = true, engine_is_spent_ = false, engine_draining_ = false, drain_wanted_ = false;
    std::shared_ptr<const Settings> followed_;

    // The frames that are not final, in display order. The engine has had the first `submitted_`.
    std::deque<RawFrame> frames_;
    size_t submitted_ = 0;
    // In decoding order. A result is final once all frames that are shown before it are coded too: from
    // there a new engine can go on with a keyframe, and the stream stays in order.
    std::deque<Encoded> provisional_, final_;
};

} // namespace stateful::failover
