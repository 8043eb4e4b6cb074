#include "device/encoder.h"

#include "core/controls.h"

namespace stateful {

Status Encoder::try_command(Command command) const
{
    const Lock lock = lock_state();
    return check_command(command);
}

Status Encoder::check_command(Command command) const
{
    RETURN_IF_FAILED(check_failure());
    switch (command) {
    case Command::start:
    case Command::stop:
    case Command::stop_at_gop_end:
        if (states_.is(State::drain))
            return fail(Errc::busy, "A drain is in progress: dequeue its LAST buffer first.");
        return {};
    case Command::pause:
    case Command::resume:
        if (!states_.is(State::encoding, State::drain))
            return fail(Errc::not_permitted, "Start the encoder before pausing or resuming it.");
        return {};
    }
    return fail(Errc::invalid, "There is no such command.");
}

Result<bool> Encoder::command(Command command)
{
    const Lock lock = lock_and_wake();
    RETURN_IF_FAILED(check_command(command));
    switch (command) {
    case Command::start: return resume_after_stop();
    case Command::stop: return drain(output_.waiting());
    case Command::stop_at_gop_end: return drain_at_gop_end();
    case Command::pause: return !std::exchange(paused_, true);
    case Command::resume: break;
    }
    return std::exchange(paused_, false);
}

void Encoder::invalidate_references(std::optional<InputId> lost)
{
    const Lock lock = lock_state();
    if (!lost)
        keyframe_wanted_ = true;
    else if (*lost >= last_keyframe_)
        lost_ = std::min(*lost, lost_.value_or(*lost));
    else
        LOG(info, device, "the keyframe ", last_keyframe_, " has already mended the loss of frame ", *lost);
}

void Encoder::on_buffers_changed(Lock &, Side)
{
    if (output_.count == 0 && states_.is(State::reset))
        states_.enter(State::initialization);
    if (!has_buffers())
        events_.clear();
}

Status Encoder::on_stream_on(Lock &lock, Side)
{
    if (states_.is(State::stopped))
        resume_after_stop();
    else if (both_streaming())
        return start_stream(lock);
    return {};
}

void Encoder::on_stream_off(Lock &lock, Side side)
{
    frames_before_gop_stop_.reset();
    paused_ = false;
    if (side == Side::output)
        stop_output();
    else
        reset(lock);
}

Status Encoder::on_queue_output(RawFrame &frame)
{
    RawFormat &format = frame.picture.format;
    if (format.visible.size != setup_.crop.size && format.visible.size == setup_.source.size)
        format.visible = {format.visible.x + setup_.crop.x, format.visible.y + setup_.crop.y,
                          setup_.crop.size};
    if (!frame.picture.storage || format.pixels != setup_.source.pixels ||
        format.visible.size != setup_.crop.size || !format.visible.fits_in(format.size))
        return fail(Errc::invalid, "A frame of ", info_of(format.pixels).name, ' ', format.visible.size,
                    " is not of the OUTPUT format, ", info_of(setup_.source.pixels).name, ' ',
                    setup_.crop.size, ".");
    if (latest_id_ >= frame.id)
        return fail(Errc::invalid, "The timestamp ", frame.id, " follows ", *latest_id_, ". They must rise.");
    latest_id_ = frame.id;
    frame.settings = settings_;
    return {};
}

void Encoder::on_dequeued(const Captured<EncodedFrame> &buffer)
{
    if (buffer.content) {
        unfinished_.extract(buffer.content->coded.id);
        results_.push_back({.id = buffer.content->coded.id, .outputs = 1});
    }
    if (buffer.last != Last::no && states_.is(State::drain))
        states_.enter(State::stopped);
}

// The end of both Initialization and Reset.
Status Encoder::start_stream(Lock &lock)
{
    RETURN_IF_FAILED(prepare_engine(lock, setup_.settings));
    engine_.replace(std::move(prepared_.engine));
    sequence_ = std::make_shared<const Sequence>(Sequence{prepared_.config, engine_->traits()});
    settings_ = std::make_shared<const Settings>(sequence_->config.settings);
    output_.for_each_waiting([&](RawFrame &frame) { frame.settings = settings_; });
    frames_in_gop_ = 0;
    scaler_.restart();
    LOG(info, device, "new sequence: ", sequence_->config, "; reordering ", sequence_->traits.reordering,
        ", delay ", sequence_->traits.delay, " frames; ", describe_settings(setup_.codec, *settings_));
    states_.enter(State::encoding);
    return {};
}

bool Encoder::drain(size_t frames_before)
{
    if (!states_.is(State::encoding))
        return false;
    frames_before_gop_stop_.reset();
    LOG(debug, device, "STOP with ", frames_before, " frames queued and ", unfinished_.size(),
        " in the engine");
    output_.stop_after(frames_before);
    states_.enter(State::drain);
    return true;
}

bool Encoder::drain_at_gop_end()
{
    if (!states_.is(State::encoding))
        return false;
    frames_before_gop_stop_ = output_.waiting();
    return true;
}

// The frames that the engine has taken come out when encoding goes on.
void Encoder::stop_output()
{
    cancel_output();
    if (states_.is(State::drain) && !capture_.closed())
        close_capture(Last::drain);
    if (states_.is(State::encoding, State::drain))
        states_.enter(State::stopped);
}

bool Encoder::resume_after_stop()
{
    if (!states_.is(State::stopped) || !both_streaming())
        return false;
    capture_.reopen();
    states_.enter(State::encoding);
    return true;
}

void Encoder::reset(Lock &lock)
{
    capture_.cancel();
    output_.clear_stop();
    finished_.reset();
    latest_id_.reset();
    for (const InputId id : std::exchange(unfinished_, {}))
        results_.push_back({.id = id, .skipped = 1});
    sequence_.reset();
    if (!states_.is(State::initialization, State::reset))
        states_.enter(State::reset);
    unlocked(lock, [&] { engine_.replace(nullptr); });
}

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
    Lock lock = lock_state();
    // Not the first frame: the polling thread may have reset the stream, and be about to pause it again.
    if (unfinished_.empty() && output_.next() && frames_in_gop_ > 0)
        try_step(lock);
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
        RETURN_IF_FAILED(unlocked(lock, [&] { return engine_.drain(); }));
        return true;
    }
    // A drain goes through a pause.
    if (!output_.next() || (paused_ && !output_.has_stop()))
        return false;

    const bool starts_gop = gop_has_ended() || keyframe_wanted_, starts_stream = frames_in_gop_ == 0;
    RawFrame frame = take_output();
    frame.keyframe = frame.keyframe || starts_stream || (starts_gop && !frame.settings->intra_refresh);
    frame.keyframe |= std::exchange(keyframe_wanted_, false);
    frame.lost = std::exchange(lost_, std::nullopt);
    last_keyframe_ = frame.keyframe ? frame.id : last_keyframe_;
    scaler_.apply(frame, sequence_->config, *engine_.operator->());
    frames_in_gop_ = starts_gop ? 1 : frames_in_gop_ + 1;
    if (frames_before_gop_stop_ > 0u)
        --*frames_before_gop_stop_;
    unfinished_.insert(frame.id);
    LOG(frame, device, "submitting frame ", frame.id, frame.keyframe ? " as a keyframe" : "");
    RETURN_IF_FAILED(unlocked(lock, [&] { return engine_.submit(std::move(frame)); }));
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
    auto coded = unlocked(lock, [&] { return engine_.collect(); });
    RETURN_IF_FAILED(coded);
    if (!*coded)
        return true;
    LOG(frame, device, "frame ", (*coded)->id, " is coded in ", (*coded)->data.size(), " bytes");
    // An engine that was replaced starts with a keyframe, and may hold frames otherwise.
    if ((*coded)->type == FrameType::key) {
        last_keyframe_ = std::max(last_keyframe_, (*coded)->id);
        if (EncoderTraits traits = engine_->traits(); traits != sequence_->traits)
            sequence_ = std::make_shared<const Sequence>(Sequence{sequence_->config, std::move(traits)});
    }
    flat_b_frames_ =
        sequence_->traits.reordering > 1 ? 0 : std::max(flat_b_frames_, sequence_->config.settings.b_frames);
    finished_ = {std::move(**coded), sequence_};
    return true;
}

bool Encoder::deliver()
{
    if (!capture_.has_empty())
        return false;
    if (capture_.check_next_size(finished_->coded.data.size()))
        capture_.fill(*std::exchange(finished_, std::nullopt), false);
    return true;
}

} // namespace stateful
