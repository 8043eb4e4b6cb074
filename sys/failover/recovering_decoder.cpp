#include "failover/recovering_decoder.h"

#include "core/log.h"

#include <utility>

namespace stateful::failover {

RecoveringDecoder::RecoveringDecoder(DeviceSelector &selector, const AccessUnit &first,
                                     DecoderOptions options)
    : recovery_(selector, first.stream->coded.size), first_(first), options_(options),
      store_(selector.listener().preferences().replay_bytes)
{
}

DeviceSelector::Opener RecoveringDecoder::opener()
{
    return [this](Backend &backend) -> Status {
        engine_.reset();
        auto engine = backend.open_decoder(first_, options_);
        RETURN_IF_FAILED(engine);
        engine_ = std::move(*engine);
        return {};
    };
}

bool RecoveringDecoder::has_room() const
{
    return drain_ == Drain::no && !store_.has_next() && engine_->has_room();
}

Status RecoveringDecoder::submit(AccessUnitPtr unit)
{
    const bool needs_replay = std::exchange(needs_replay_, false);
    if (needs_replay && unit->resume == Resume::closed)
        store_.clear();
    store_.add(std::move(unit));
    if (needs_replay) {
        replay();
        RETURN_IF_FAILED(recover_from(engine_->flush()));
    }
    return recover_from(feed());
}

Status RecoveringDecoder::drain()
{
    drain_ = Drain::due;
    return recover_from(feed());
}

Result<DecoderEngine::Step> RecoveringDecoder::receive()
{
    const bool has_work = store_.has_next() || drain_ == Drain::due;
    auto step = has_work && engine_->has_room() ? feed().map([] { return Step(Idle::working); }) : collect();
    if (step)
        return step;
    RETURN_IF_FAILED(recover_from(fail(step.error())));
    return Idle::working;
}

Status RecoveringDecoder::flush()
{
    store_.clear();
    gate_.close();
    retries_.flush();
    drain_ = Drain::no;
    needs_replay_ = false;
    awaits_keyframe_ = false;
    return recover_from(engine_->flush());
}

// One unit, or the drain that waits behind them.
Status RecoveringDecoder::feed()
{
    const AccessUnitPtr unit = store_.next();
    if (!unit) {
        if (drain_ != Drain::due)
            return {};
        drain_ = Drain::running;
        return engine_->drain();
    }
    awaits_keyframe_ = awaits_keyframe_ && !unit->is_resume_point();
    if (awaits_keyframe_)
        return {};

    using enum ResumeGate::Action;
    const auto action = gate_.classify(*unit);
    if (action == decode_hidden || (action == resume && unit->leading))
        store_.mark_output(unit->serial);
    if (action == skip)
        return {};
    return engine_->submit(action == resume ? standalone(unit) : unit);
}

Result<DecoderEngine::Step> RecoveringDecoder::collect()
{
    auto step = engine_->receive();
    RETURN_IF_FAILED(step);
    if (const auto *decoded = std::get_if<Decoded>(&*step)) {
        const auto action = retries_.classify(*decoded, store_);
        if (action == RetryPolicy::Action::retry)
            return retry().map([] { return Step(Idle::working); });
        if (action == RetryPolicy::Action::hung_again)
            return fail(gpu_hang());
        if (action == RetryPolicy::Action::was_hang)
            recovery_.report(gpu_hang());
        if (!store_.mark_output(decoded->serial)) {
            LOG(frame, recovery, "picture ", decoded->serial, " was replayed, and is dropped");
            return Idle::working;
        }
        // A drain gives an open resume point out ahead of its leading pictures, which may yet come.
        store_.trim_after_output(decoded->serial, drain_ != Drain::running);
        recovery_.note_picture();
    } else if (std::get<Idle>(*step) == Idle::drained) {
        drain_ = Drain::no;
        needs_replay_ = !engine_->kept_references();
    } else if (store_.has_next() || drain_ == Drain::due) {
        return Idle::working;
    }
    return step;
}

Status RecoveringDecoder::recover_from(const Status &status)
{
    if (status)
        return status;
    // With no engine, it is recovery itself that has failed.
    if (!engine_)
        return status;
    retries_.flush();
    RETURN_IF_FAILED(recovery_.replace(status.error(), opener()));
    replay();
    return {};
}

Status RecoveringDecoder::retry()
{
    RETURN_IF_FAILED(recovery_.reopen(opener()));
    replay();
    return {};
}

void RecoveringDecoder::replay()
{
    if (drain_ == Drain::running)
        drain_ = Drain::due;
    gate_.close();
    const bool complete = store_.rewind();
    LOG(info, recovery, "replaying ", store_.size(), " access units",
        complete ? "" : "; older ones were dropped");
    if (complete || std::exchange(awaits_keyframe_, true))
        return;
    recovery_.listener().warn(
        "The references cannot be made again: the stream since its last keyframe is larger than "
        "max-replay-size. Frames are skipped until the next keyframe, and counted in stats.");
    recovery_.listener().request_keyframe();
}

} // namespace stateful::failover
