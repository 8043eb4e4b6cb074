// What decoders and encoders share: the ioctls on buffers, queues and events.
#pragma once

#include "core/backend.h"
#include "core/lists.h"
#include "core/stream_limits.h"
#include "device/bytestream_format.h"
#include "device/capture_queue.h"
#include "device/device_base.h"
#include "device/output_queue.h"
#include "device/states.h"

namespace stateful {

enum class Side { output, capture };
enum class Event { source_change, end_of_stream };
enum class Command { start, stop, stop_at_gop_end, pause, resume };

// Every method may be called from any thread.
template <class States, class Input, class Output> class Device : public DeviceBase {
public:
    using State = States;

    State state() const
    {
        const Lock lock = lock_state();
        return states_.current();
    }

    // The observer is called under the device's lock.
    void observe(typename StateMachine<State>::Observer observer)
    {
        const Lock lock = lock_state();
        states_.observe(std::move(observer));
    }

    // REQBUFS. Gives the number that the queue now has; 0 frees them.
    Result<unsigned> request_buffers(Side side, unsigned count)
    {
        Lock lock = lock_between_steps();
        if (count > 0)
            RETURN_IF_FAILED(check_failure());
        if (streaming(side))
            return fail(Errc::busy, "Stop streaming before replacing a queue's buffers.");
        if (side == Side::output) {
            cancel_output();
            output_.count = 0;
        } else {
            capture_.free();
        }
        if (count > 0)
            return add_buffers(lock, side, std::max(count, buffers_needed(side)), buffer_size(side));
        on_buffers_changed(lock, side);
        if (!has_buffers())
            clear_failure();
        return 0;
    }

    // CREATE_BUFS, by default with the size of the format. Gives the number that the queue now has.
    Result<unsigned> create_buffers(Side side, unsigned count, std::optional<size_t> size = {})
    {
        Lock lock = lock_between_steps();
        RETURN_IF_FAILED(check_failure());
        if (size && *size < buffer_size(side))
            return fail(Errc::invalid, "Buffers of ", *size, " bytes are too small: the format needs ",
                        buffer_size(side), ".");
        return add_buffers(lock, side, count, size.value_or(buffer_size(side)));
    }

    // The MIN_BUFFERS_FOR_OUTPUT and MIN_BUFFERS_FOR_CAPTURE controls.
    unsigned minimum_buffers(Side side) const
    {
        const Lock lock = lock_state();
        return buffers_needed(side);
    }

    Status stream_on(Side side)
    {
        Lock lock = lock_between_steps();
        RETURN_IF_FAILED(check_failure());
        if (streaming(side))
            return {};
        if (buffer_count(side) == 0)
            return fail(Errc::invalid, "Allocate buffers before streaming.");
        streaming(side) = true;
        Status status = on_stream_on(lock, side);
        streaming(side) = status.has_value();
        return status;
    }

    bool is_streaming(Side side) const
    {
        const Lock lock = lock_state();
        return side == Side::output ? output_.streaming : capture_.streaming;
    }

    // All the queue's buffers are the client's again.
    void stream_off(Side side)
    {
        Lock lock = lock_between_steps();
        on_stream_off(lock, side);
        wake_clients();
    }

    // `Encoder::feed_now` must follow Wake::later.
    Status queue_output(Input input, Wake wake = Wake::now)
    {
        const Lock lock = lock_and_wake(wake);
        RETURN_IF_FAILED(check_failure());
        if (output_.full())
            return fail(Errc::invalid, "No OUTPUT buffer is free: dequeue one first.");
        RETURN_IF_FAILED(on_queue_output(input));
        output_.queue(std::move(input));
        return {};
    }

    // The buffer is free again. What became of its content is told by `take_results`.
    Result<InputId> dequeue_output(Wait wait = Wait::no)
    {
        Lock lock = lock_state();
        if (wait == Wait::yes)
            RETURN_IF_FAILED(wait_for(lock, [&] { return output_.can_dequeue() || !output_.streaming; }));
        if (output_.can_dequeue())
            return output_.dequeue();
        return dequeue_error(Side::output);
    }

    // Dequeues an OUTPUT buffer, waiting for it, if none is free.
    Status make_output_room()
    {
        if (const Lock lock = lock_state(); !output_.full())
            return check_failure();
        RETURN_IF_FAILED(dequeue_output(Wait::yes));
        return {};
    }

    // Until the device has taken every queued OUTPUT buffer.
    Status wait_until_consumed()
    {
        Lock lock = lock_state();
        return wait_for(lock, [&] { return output_.waiting() == 0; });
    }

    Status queue_capture(unsigned index)
    {
        const Lock lock = lock_and_wake();
        RETURN_IF_FAILED(check_failure());
        return capture_.queue(index);
    }

    // Buffers that were finished before a failure still come out.
    Result<Captured<Output>> dequeue_capture()
    {
        const Lock lock = lock_and_wake();
        if (!capture_.can_dequeue())
            return dequeue_error(Side::capture);
        Captured<Output> buffer = capture_.dequeue();
        on_dequeued(buffer);
        return buffer;
    }

    // SUBSCRIBE_EVENT and UNSUBSCRIBE_EVENT. Other events are not queued.
    Status subscribe(Event event)
    {
        if (!has_event(event))
            return fail(Errc::invalid, "This device has no such event.");
        const Lock lock = lock_state();
        add_once(subscriptions_, event);
        return {};
    }

    void unsubscribe(Event event)
    {
        const Lock lock = lock_state();
        std::erase(subscriptions_, event);
        std::erase(events_, event);
    }

    Result<Event> dequeue_event()
    {
        const Lock lock = lock_state();
        RETURN_IF_FAILED(check_failure());
        if (events_.empty())
            return fail(Errc::again);
        const Event event = events_.front();
        events_.pop_front();
        return event;
    }

    std::vector<InputResult> take_results()
    {
        const Lock lock = lock_state();
        return std::exchange(results_, {});
    }

protected:
    explicit Device(StateMachine<State> states) : states_(std::move(states)) {}

    virtual unsigned buffers_needed(Side side) const = 0;
    virtual size_t buffer_size(Side side) const = 0;
    virtual bool has_event(Event event) const = 0;
    virtual void on_buffers_changed(Lock &lock, Side side) = 0;
    virtual Status on_stream_on(Lock &lock, Side side) = 0;
    // Cancels the queue.
    virtual void on_stream_off(Lock &lock, Side side) = 0;
    virtual Status on_queue_output(Input &) { return {}; }
    virtual void on_dequeued(const Captured<Output> &buffer) = 0;

    bool both_streaming() const { return output_.streaming && capture_.streaming; }
    bool has_buffers() const { return output_.count > 0 || capture_.count() > 0; }

    Input take_output()
    {
        Input input = output_.take();
        // A client that is woken for several buffers at a time costs fewer thread switches.
        if (output_.half_empty())
            wake_clients();
        return input;
    }

    void cancel_output()
    {
        for (const Input &input : output_.cancel())
            results_.push_back({input.id});
    }

    void queue_event(Event event)
    {
        if (contains(subscriptions_, event))
            add_once(events_, event);
    }

    // The end of every drain.
    void close_capture(Last reason)
    {
        if (reason == Last::drain)
            output_.clear_stop();
        queue_event(reason == Last::source_change ? Event::source_change : Event::end_of_stream);
        capture_.close(reason);
    }

    StateMachine<State> states_;
    OutputQueue<Input> output_;
    CaptureQueue<Output> capture_;
    std::deque<Event> events_;
    std::vector<InputResult> results_;

private:
    Ready ready() const final
    {
        return {capture_.can_dequeue() || capture_.past_last(), output_.can_dequeue(), !events_.empty(),
                !results_.empty()};
    }

    bool &streaming(Side side) { return side == Side::output ? output_.streaming : capture_.streaming; }
    unsigned buffer_count(Side side) const { return side == Side::output ? output_.count : capture_.count(); }

    unsigned add_buffers(Lock &lock, Side side, unsigned count, size_t size)
    {
        count = std::min(count, limits::buffers_per_queue - buffer_count(side));
        if (side == Side::output)
            output_.count += count;
        else
            capture_.add(count, size);
        LOG(debug, device, side == Side::output ? "OUTPUT" : "CAPTURE", " has ", buffer_count(side),
            " buffers");
        on_buffers_changed(lock, side);
        return buffer_count(side);
    }

    tl::unexpected<Error> dequeue_error(Side side)
    {
        if (const Status status = check_failure(); !status)
            return fail(status.error());
        if (!streaming(side))
            return fail(Errc::invalid, "The queue is not streaming.");
        return fail(side == Side::capture && capture_.past_last() ? Errc::past_last : Errc::again);
    }

    std::vector<Event> subscriptions_;
};

} // namespace stateful
