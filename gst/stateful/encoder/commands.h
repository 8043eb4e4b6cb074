// Drains, resets and pauses, which come from any thread, put in order with the frames.
#pragma once

#include "device/encoder.h"

namespace stateful {

enum class Request { drain, drain_at_gop_end, reset };

// Input waits while a drain runs. So the requests that come meanwhile fall between the same two frames, and
// that one drain serves them all.
class EncoderCommands {
public:
    using Lock = std::unique_lock<std::mutex>;
    // Tells the application that a drain which it asked for has ended. Called with no lock held.
    using Drained = std::function<void()>;

    EncoderCommands(Encoder &device, Drained drained) : device_(device), drained_(std::move(drained)) {}

    // From any thread. They do not wait.
    void request(Request request);
    void set_paused(bool paused);

    // From the input thread. A frame is queued under this lock.
    Result<Lock> lock_between_drains();
    Status drain();
    // These leave the device to the caller until `resume`. It is empty, so requests are served at once.
    Status drain_and_suspend();
    void abort_and_suspend();
    Status resume();

    // From the output task, when it has dequeued LAST.
    Status finish_drain();

private:
    void begin_drain();
    Status wait_for_drain(Lock &lock);
    void suspend(Lock &lock);
    Status start_capture();
    void apply_pause();
    void post_messages(Lock &lock);

    Encoder &device_;
    Drained drained_;

    std::mutex mutex_; // Taken before the device's.
    bool streaming_ = false, paused_ = false;
    bool draining_ = false, reset_wanted_ = false;
    bool stop_refused_ = false; // The drain at a GOP's end was under way.
    unsigned pending_messages_ = 0, pending_gop_messages_ = 0;
};

} // namespace stateful
