#include "failover/recovering_encoder.h"
#include "core/lists.h"
#include "core/log.h"

#include <utility>

namespace stateful::failover {

DeviceSelector::Opener RecoveringEncoder::opener()
{
    return [this](Backend &backend) -> Status {
        if (engine_ && current_settings_)
            config_.may_nest_b_frames = engine_->traits().reordering > 1;
        engine_.reset();
        if (!frames_.empty())
            config_.settings = *frames_.front().settings;
        auto engine = backend.open_encoder(config_);
        RETURN_IF_FAILED(engine);
        engine_ = std::move(*engine);
        engine_state_ = EngineState::running;
        current_settings_.reset();
        if (!frames_.empty())
            LOG(info, recovery, "encoding ", frames_.size(),
                " frames in the new engine, from a keyframe at frame ", frames_.front().id);
        submitted_ = 0;
        held_back_.clear();
        return {};
    };
}

// An engine that can use every setting goes before one that cannot.
Status RecoveringEncoder::start()
{
    bool skipped_one = false;
    const Status status = recovery_.start([&](PhysicalDevice &device) -> Status {
        RETURN_IF_FAILED(opener()(device));
        const EncoderTraits traits = engine_->traits();
        if (!traits.drops_a_setting)
            return {};
        skipped_one = true;
        LOG(info, select,
            "that engine ignores a setting, so others are tried first: ", joined(traits.adjustments, " "));
        return fail(Errc::unsupported, joined(traits.adjustments, " "));
    });
    return !status && skipped_one ? recovery_.start(opener()) : status;
}

bool RecoveringEncoder::has_room() const
{
    return !drain_wanted_ && submitted_ == frames_.size() && ready_.empty() && engine_->has_room();
}

Status RecoveringEncoder::submit(RawFrame frame)
{
    frames_.push_back(std::move(frame));
    return recover_from(feed());
}

Status RecoveringEncoder::drain()
{
    drain_wanted_ = true;
    return recover_from(feed());
}

Result<EncoderEngine::Step> RecoveringEncoder::receive()
{
    if (!ready_.empty()) {
        Encoded coded = std::move(ready_.front());
        ready_.pop_front();
        return coded;
    }
    auto step =
        has_work() && engine_->has_room() ? feed().map([] { return Step(Idle::working); }) : collect();
    if (step)
        return step;
    RETURN_IF_FAILED(recover_from(fail(step.error())));
    return Idle::working;
}

EncoderTraits RecoveringEncoder::traits() const
{
    EncoderTraits traits = engine_->traits();
    if (recovery_.possible() && traits.reordering > 0)
        traits.delay += config_.settings.b_frames;
    return traits;
}

// One frame, or the drain that waits behind them.
Status RecoveringEncoder::feed()
{
    if (submitted_ < frames_.size() && engine_state_ == EngineState::ended)
        RETURN_IF_FAILED(recovery_.reopen(opener()));
    // This engine may have been opened ahead of a drain, in which the one before it lost the GPU.
    if (!current_settings_ && recovery_.device_is_blocked())
        RETURN_IF_FAILED(start());

    // The settings may have been accepted by an engine that is gone.
    const auto can_take = [&](const RawFrame &frame) {
        return (current_settings_ ? frame.settings == current_settings_
                                  : *frame.settings == config_.settings) ||
               engine_->can_follow(*frame.settings);
    };
    if (submitted_ == frames_.size() || !can_take(frames_[submitted_])) {
        engine_state_ = EngineState::draining;
        return engine_->drain();
    }

    RawFrame &kept = frames_[submitted_++];
    RawFrame frame = kept;
    if (!recovery_.possible())
        kept.picture = {};
    frame.keyframe |= !current_settings_;
    current_settings_ = frame.settings;
    return engine_->submit(std::move(frame));
}

Result<EncoderEngine::Step> RecoveringEncoder::collect()
{
    auto step = engine_->receive();
    RETURN_IF_FAILED(step);
    if (auto *coded = std::get_if<Encoded>(&*step)) {
        accept(std::move(*coded));
        return Idle::working;
    }
    if (std::get<Idle>(*step) != Idle::drained)
        return has_work() ? Idle::working : *step;

    if (submitted_ > 0)
        return fail(Errc::io, "The encoder has lost ", submitted_ - held_back_.size(), " frames in a drain.");
    engine_state_ = frames_.empty() && engine_->kept_references() ? EngineState::running : EngineState::ended;
    drain_wanted_ = drain_wanted_ && !frames_.empty();
    return frames_.empty() ? Idle::drained : Idle::working;
}

void RecoveringEncoder::accept(Encoded coded)
{
    held_back_.push_back(std::move(coded));
    const InputId latest = std::ranges::max(held_back_, {}, &Encoded::id).id;
    const bool is_prefix = held_back_.size() <= submitted_ && frames_[held_back_.size() - 1].id == latest;
    if (!is_prefix && recovery_.possible())
        return;
    for (Encoded &result : held_back_) {
        submitted_ -= std::erase_if(frames_, [&](const RawFrame &frame) { return frame.id == result.id; });
        recovery_.note_picture();
        ready_.push_back(std::move(result));
    }
    held_back_.clear();
}

Status RecoveringEncoder::recover_from(const Status &status)
{
    // With no engine, it is recovery itself that has failed.
    return status || !engine_ ? status : recovery_.replace(status.error(), opener());
}

} // namespace stateful::failover
