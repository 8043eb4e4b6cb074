// The OUTPUT queue: what the client gives the device.
#pragma once

#include "core/access_unit.h"

#include <algorithm>
#include <deque>
#include <optional>
#include <utility>

namespace stateful {

// What became of an input. Reported once, when no CAPTURE buffer that names it is still to be dequeued.
struct InputResult {
    InputId id = 0;
    unsigned outputs = 0; // The CAPTURE buffers that named it.
    unsigned skipped = 0; // Its pictures that gave none.
    bool damaged = false; // The ERROR flag of an OUTPUT buffer.

    bool operator==(const InputResult &) const = default;
};

// A buffer is a place in the queue; its content travels as an owning handle.
template <class Input> class OutputQueue {
public:
    unsigned count = 0;
    bool streaming = false;

    bool full() const { return waiting_.size() + consumed_.size() >= count; }
    bool half_empty() const { return waiting_.size() <= count / 2; }
    void queue(Input input)
    {
        waiting_.push_back(std::move(input));
        end_of_data_ = end_of_data_ && has_stop();
    }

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
    void clear_stop() { before_stop_.reset(); }
    bool has_stop() const { return before_stop_.has_value(); }
    bool at_stop() const { return before_stop_ == 0u; }
    // Tells the parser that the data so far is complete. Unless a STOP stands behind it, more data revokes
    // it.
    void mark_end_of_data() { end_of_data_ = streaming; }
    bool take_end_of_data() { return std::exchange(end_of_data_, false); }

    // Every buffer is the client's again. Gives the inputs that were never taken.
    std::deque<Input> cancel()
    {
        streaming = end_of_data_ = false;
        consumed_.clear();
        clear_stop();
        return std::exchange(waiting_, {});
    }

private:
    std::deque<Input> waiting_;
    std::deque<InputId> consumed_;
    std::optional<size_t> before_stop_;
    bool end_of_data_ = false;
};

} // namespace stateful
