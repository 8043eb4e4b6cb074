// The way of a frame through the encoder: feed, collect, deliver.
#include "device/encoder.h"

namespace stateful {

Result<bool> Encoder::step(Lock &lock)
{
    if (!states_.is(State::encoding, State::drain) || capture_.closed())
        return false;
    if (finished_)
        return deliver();
    if (frames_before_gop_stop_ == 0u && gop_has_ended())
        return drain(0);
    // Feeding goes first, so that the engine works while its results travel on.
    Result<bool> fed = feed(lock);
    return fed && !*fed ? collect(lock) : fed;
}

void Encoder::feed_now()
{
    Lock lock = look();
    if (unfinished_.empty() && output_.next())
        step_if_free(lock);
    wake_worker();
}

Result<bool> Encoder::feed(Lock &lock)
{
    if (output_.at_stop() && engine_.empty()) {
        close_capture(Last::drain);
        return true;
    }
    if (!engine_.has_room())
        return false;
    if (output_.at_stop()) {
        RETURN_IF_FAILED(outside(lock, [&] { return engine_.drain(); }));
        return true;
    }
    // A drain goes through a pause.
    if (!output_.next() || (paused_ && !output_.has_stop()))
        return false;

    const bool starts_gop = gop_has_ended(), starts_stream = frames_in_gop_ == 0;
    RawFrame frame = take_output();
    frame.keyframe = frame.keyframe || starts_stream || (starts_gop && !frame.settings->intra_refresh);
    frames_in_gop_ = starts_gop ? 1 : frames_in_gop_ + 1;
    if (frames_before_gop_stop_ > 0u)
        --*frames_before_gop_stop_;
    unfinished_.insert(frame.id);
    RETURN_IF_FAILED(outside(lock, [&] { return engine_.submit(std::move(frame)); }));
    return true;
}

bool Encoder::gop_has_ended() const
{
    const RawFrame *next = output_.next();
    const unsigned gop_size = (next ? next->settings : settings_)->gop_size;
    return frames_in_gop_ == 0 || frames_in_gop_ >= gop_size || (next && next->keyframe);
}

Result<bool> Encoder::collect(Lock &lock)
{
    if (!engine_.can_collect())
        return false;
    auto coded = outside(lock, [&] { return engine_.collect(); });
    RETURN_IF_FAILED(coded);
    if (!*coded)
        return true;
    // An engine that was replaced starts with a keyframe, and may hold frames otherwise.
    if ((*coded)->type == FrameType::key)
        if (EncoderTraits traits = engine_->traits(); traits != sequence_->traits)
            sequence_ = std::make_shared<const Sequence>(Sequence{sequence_->config, std::move(traits)});
    finished_ = {std::move(**coded), sequence_};
    return true;
}

bool Encoder::deliver()
{
    if (!capture_.has_empty())
        return false;
    if (capture_.next_holds(finished_->coded.data.size()))
        capture_.fill(*std::exchange(finished_, std::nullopt), false);
    return true;
}

} // namespace stateful
