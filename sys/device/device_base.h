// How threads share a device. It has no thread of its own: whoever polls it does its work.
#pragma once

#include "core/error.h"

#include <condition_variable>
#include <mutex>
#include <optional>

namespace stateful {

enum class Wait { no, yes };
// Whether a change wakes the polling thread, or leaves that to a call that follows at once.
enum class Wake { later, now };

// The conditions of poll(2).
struct Ready {
    bool capture = false, output = false, event = false, results = false;

    bool has_any(Ready wanted) const
    {
        return (capture && wanted.capture) || (output && wanted.output) || (event && wanted.event) ||
               (results && wanted.results);
    }
};

class DeviceBase {
public:
    virtual ~DeviceBase() = default;

    // Works until one of the wanted things can be dequeued. With Wait::no, Errc::again says that the device
    // can do no more without the client.
    Result<Ready> poll(Ready wanted, Wait wait);
    // Until another thread's `poll` sleeps for want of work.
    Status wait_until_idle();
    // While this is set, every wait ends with Errc::interrupted.
    void set_interrupted(bool interrupted);
    // Why calls give Errc::io.
    std::optional<Error> failure() const;

protected:
    using Lock = std::unique_lock<std::mutex>;

    // One piece of work. False, with the lock never released, if there is none.
    virtual Result<bool> step(Lock &lock) = 0;
    virtual Ready ready() const = 0;

    // Takes a step in the caller's thread, unless another thread has the device or waits for it.
    void try_step(Lock &lock);

    Lock lock_state() const { return Lock(mutex_); }
    // For changes that may overlap a step: to the ends of the queues, and to flags.
    Lock lock_and_wake(Wake wake = Wake::now);
    void wake_worker() { worker_condition_.notify_all(); }
    // For all other changes.
    Lock lock_between_steps();

    // Calls an engine or a parser, which may take a while, and lets queueing go on meanwhile.
    template <class Call> auto unlocked(Lock &lock, Call call)
    {
        const EngineCall engine_call(*this, lock);
        return call();
    }

    template <class Condition> Status wait_for(Lock &lock, Condition condition)
    {
        client_condition_.wait(lock, [&] { return interrupted_ || failure_ || condition(); });
        if (interrupted_)
            return fail(Errc::interrupted);
        return check_failure();
    }
    void wake_clients() { client_condition_.notify_all(); }

    Status check_failure() const;
    void clear_failure() { failure_.reset(); }

private:
    class EngineCall {
    public:
        EngineCall(DeviceBase &device, Lock &lock);
        ~EngineCall();

    private:
        DeviceBase &device_;
        Lock &lock_;
    };

    bool take_step(Lock &lock);

    // Taken last: no other lock is taken, and no engine is called, under it.
    mutable std::mutex mutex_;
    std::condition_variable worker_condition_, client_condition_;
    unsigned waiting_clients_ = 0;
    bool engine_in_use_ = false, idle_ = false, interrupted_ = false;
    std::optional<Error> failure_;
};

} // namespace stateful
