// The OUTPUT queue: what the client gives the device.
#pragma once

#include "core/access_unit.h"

#include <algorithm>
#include <deque>
#include <optional>
#include <utility>

namespace stateful {

// A buffer is a place in the queue; its content travels as an owning handle.
template <class Input> class OutputQueue {
public:
    unsigned count = 0;
    bool streaming = false;

    bool full() const { return waiting_.size() + consumed_.size() >= count; }
    bool runs_low() const { return waiting_.size() <= count / 2; }
    void queue(Input input) { waiting_.push_back(std::move(input)); }

    // Null if there is none, or if a STOP stands before it.
    const Input *next() const { return waiting_.empty() || at_stop() ? nullptr : &waiting_.front(); }
    Input take()
    {
        Input input = std::move(waiting_.front());
        waiting_.pop_front();
        consumed_.push_back(input.id);
        if (before_stop_)
            --*before_stop_;
        return input;
    }

    bool can_dequeue() const { return !consumed_.empty(); }
    InputId dequeue()
    {
        const InputId id = consumed_.front();
        consumed_.pop_front();
        return id;
    }

    template <class Change> void for_each_waiting(Change change) { std::ranges::for_each(waiting_, change); }
    size_t waiting() const { return waiting_.size(); }
    void stop_after(size_t buffers) { before_stop_ = buffers; }
    void lift_stop() { before_stop_.reset(); }
    bool has_stop() const { return before_stop_.has_value(); }
    bool at_stop() const { return before_stop_ == 0u; }

    // Every buffer is the client's again. Gives the inputs that were never taken.
    std::deque<Input> cancel()
    {
        streaming = false;
        consumed_.clear();
        lift_stop();
        return std::exchange(waiting_, {});
    }

private:
    std::deque<Input> waiting_;
    std::deque<InputId> consumed_;
    std::optional<size_t> before_stop_;
};

} // namespace stateful
