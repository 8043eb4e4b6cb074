#include "encoder/commands.h"

namespace stateful {

void EncoderCommands::request(Request request)
{
    Lock lock(mutex_);
    if (request == Request::drain_at_gop_end && streaming_ && !draining_) {
        pending_gop_messages_++;
        (void)device_.command(Command::stop_at_gop_end);
        return;
    }
    pending_messages_ += request != Request::reset;
    reset_wanted_ |= request == Request::reset;
    if (streaming_)
        begin_drain();
    else
        post_messages(lock);
}

void EncoderCommands::set_paused(bool paused)
{
    const Lock lock(mutex_);
    paused_ = paused;
    apply_pause();
}

Result<EncoderCommands::Lock> EncoderCommands::lock_between_drains()
{
    Lock lock(mutex_);
    RETURN_IF_FAILED(wait_for_drain(lock));
    return lock;
}

Status EncoderCommands::drain()
{
    Lock lock(mutex_);
    if (streaming_)
        begin_drain();
    return wait_for_drain(lock);
}

Status EncoderCommands::drain_and_suspend()
{
    // A drain would go through a pause.
    RETURN_IF_FAILED(device_.wait_until_consumed());
    Lock lock(mutex_);
    if (streaming_)
        begin_drain();
    RETURN_IF_FAILED(wait_for_drain(lock));
    suspend(lock);
    return {};
}

void EncoderCommands::abort_and_suspend()
{
    Lock lock(mutex_);
    suspend(lock);
}

void EncoderCommands::suspend(Lock &lock)
{
    streaming_ = draining_ = stop_refused_ = false;
    pending_messages_ += std::exchange(pending_gop_messages_, 0);
    post_messages(lock);
    device_.stream_off(Side::capture);
    device_.stream_off(Side::output);
}

Status EncoderCommands::resume()
{
    RETURN_IF_FAILED(device_.stream_on(Side::output));
    RETURN_IF_FAILED(start_capture());
    const Lock lock(mutex_);
    streaming_ = true;
    reset_wanted_ = false;
    apply_pause();
    return {};
}

Status EncoderCommands::finish_drain()
{
    Lock lock(mutex_);
    while (!stop_refused_ && std::exchange(reset_wanted_, false)) {
        lock.unlock();
        device_.stream_off(Side::capture);
        RETURN_IF_FAILED(start_capture());
        lock.lock();
    }
    RETURN_IF_FAILED(device_.command(Command::start));
    apply_pause();

    draining_ = false;
    pending_messages_ += std::exchange(pending_gop_messages_, 0);
    if (std::exchange(stop_refused_, false))
        begin_drain();
    else
        post_messages(lock);
    return {};
}

void EncoderCommands::begin_drain()
{
    if (!std::exchange(draining_, true))
        stop_refused_ = !device_.command(Command::stop).value_or(false);
}

// The output task is idle only after `finish_drain`.
Status EncoderCommands::wait_for_drain(Lock &lock)
{
    while (draining_) {
        lock.unlock();
        RETURN_IF_FAILED(device_.wait_until_idle());
        lock.lock();
    }
    return {};
}

// The device refuses this while it is stopped, and is told again when it has started.
void EncoderCommands::apply_pause()
{
    (void)device_.command(paused_ ? Command::pause : Command::resume);
}

void EncoderCommands::post_messages(Lock &lock)
{
    const unsigned count = std::exchange(pending_messages_, 0);
    lock.unlock();
    for (unsigned i = 0; i < count; i++)
        drained_();
}

// The output task takes each frame at once, so one buffer is enough.
Status EncoderCommands::start_capture()
{
    RETURN_IF_FAILED(device_.request_buffers(Side::capture, 1));
    RETURN_IF_FAILED(device_.queue_capture(0));
    return device_.stream_on(Side::capture);
}

} // namespace stateful
