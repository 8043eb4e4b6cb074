#include "failover/recoding_encoder.h"
#include "core/lists.h"

#include <utility>

namespace stateful::failover {

DeviceSelector::Opener RecodingEncoder::opener()
{
    return [this](Provider &provider) -> Status {
        if (engine_ && followed_)
            config_.may_nest_b_frames = engine_->traits().reordering > 1;
        engine_.reset();
        if (!frames_.empty())
            config_.settings = *frames_.front().settings;
        auto engine = provider.open(config_);
        RETURN_IF_FAILED(engine);
        engine_ = std::move(*engine);
        engine_is_new_ = true;
        engine_is_spent_ = engine_draining_ = false;
        submitted_ = 0;
        provisional_.clear();
        return {};
    };
}

// An engine that can use every setting goes before one that cannot.
Status RecodingEncoder::start()
{
    bool passed_over = false;
    const Status status = recovery_.start([&](Provider &provider) -> Status {
        RETURN_IF_FAILED(opener()(provider));
        const EncoderTraits traits = engine_->traits();
        passed_over |= traits.drops_a_setting;
        return traits.drops_a_setting ? fail(Errc::unsupported, joined(traits.adjustments, " ")) : Status();
    });
    return !status && passed_over ? recovery_.start(opener()) : status;
}

bool RecodingEncoder::has_room() const
{
    return !drain_wanted_ && submitted_ == frames_.size() && final_.empty() && engine_->has_room();
}

Status RecodingEncoder::submit(RawFrame frame)
{
    frames_.push_back(std::move(frame));
    return recover_from(feed());
}

Status RecodingEncoder::drain()
{
    drain_wanted_ = true;
    return recover_from(feed());
}

Result<EncoderEngine::Step> RecodingEncoder::receive()
{
    if (!final_.empty()) {
        Encoded coded = std::move(final_.front());
        final_.pop_front();
        return coded;
    }
    auto step =
        has_work() && engine_->has_room() ? feed().map([] { return Step(Idle::working); }) : collect();
    if (step)
        return step;
    RETURN_IF_FAILED(recover_from(fail(step.error())));
    return Idle::working;
}

EncoderTraits RecodingEncoder::traits() const
{
    EncoderTraits traits = engine_->traits();
    if (recovery_.possible() && traits.reordering > 0)
        traits.delay += config_.settings.b_frames;
    return traits;
}

// One frame, or the drain that waits behind them.
Status RecodingEncoder::feed()
{
    if (submitted_ < frames_.size() && engine_is_spent_)
        RETURN_IF_FAILED(recovery_.renew(opener()));

    // The settings may have been accepted by an engine that is gone.
    const auto can_take = [&](const RawFrame &frame) {
        return engine_is_new_ || frame.settings == followed_ || engine_->can_follow(*frame.settings);
    };
    if (submitted_ == frames_.size() || !can_take(frames_[submitted_])) {
        engine_draining_ = true;
        return engine_->drain();
    }

    RawFrame &kept = frames_[submitted_++];
    RawFrame frame = kept;
    if (!recovery_.possible())
        kept.picture = {};
    frame.keyframe |= std::exchange(engine_is_new_, false);
    followed_ = frame.settings;
    return engine_->submit(std::move(frame));
}

Result<EncoderEngine::Step> RecodingEncoder::collect()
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
        return fail(Errc::io, "The encoder has lost ", submitted_ - provisional_.size(),
                    " frames in a drain.");
    engine_draining_ = false;
    engine_is_spent_ = !frames_.empty() || !engine_->kept_references();
    drain_wanted_ = drain_wanted_ && !frames_.empty();
    return frames_.empty() ? Idle::drained : Idle::working;
}

void RecodingEncoder::accept(Encoded coded)
{
    provisional_.push_back(std::move(coded));
    const InputId latest = std::ranges::max(provisional_, {}, &Encoded::id).id;
    const bool is_prefix = provisional_.size() <= submitted_ && frames_[provisional_.size() - 1].id == latest;
    if (!is_prefix && recovery_.possible())
        return;
    for (Encoded &result : provisional_) {
        submitted_ -= std::erase_if(frames_, [&](const RawFrame &frame) { return frame.id == result.id; });
        recovery_.note_picture();
        final_.push_back(std::move(result));
    }
    provisional_.clear();
}

Status RecodingEncoder::recover_from(const Status &status)
{
    // With no engine, it is recovery itself that has failed.
    return status || !engine_ ? status : recovery_.replace(status.error(), opener());
}

} // namespace stateful::failover
