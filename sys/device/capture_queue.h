// The CAPTURE queue: what the device gives the client, and the LAST buffer that ends a sequence.
#pragma once

#include "core/error.h"

#include <algorithm>
#include <deque>
#include <optional>
#include <utility>
#include <vector>

namespace stateful {

// The LAST flag, with the sequence that it ends.
enum class Last { no, drain, end_of_stream, source_change };

template <class Content> struct Captured {
    unsigned index = 0;
    std::optional<Content> content; // None in a LAST buffer, nor in one that was too small.
    bool error = false;
    size_t size_needed = 0; // If the buffer was too small. Its content waits for one of this size.
    Last last = Last::no;
};

// A buffer is a place in the queue with a size; its content travels as an owning handle.
template <class Content> class CaptureQueue {
public:
    bool streaming = false;

    unsigned count() const { return buffers_.size(); }
    unsigned count_of_size(size_t size) const
    {
        return std::ranges::count_if(buffers_, [&](const Buffer &buffer) { return buffer.size >= size; });
    }
    void add(unsigned count, size_t size) { buffers_.insert(buffers_.end(), count, {size}); }
    void free()
    {
        cancel();
        buffers_.clear();
    }

    Status queue(unsigned index)
    {
        if (index >= count() || buffers_[index].queued)
            return fail(Errc::invalid, "CAPTURE buffer ", index, " is not the client's to queue.");
        buffers_[index].queued = true;
        empty_.push_back(index);
        queue_last();
        return {};
    }

    bool has_empty() const { return !empty_.empty(); }
    // If the next buffer is too small it is returned as such, and `fill` has to wait for another.
    bool check_next_size(size_t size)
    {
        if (buffers_[empty_.front()].size >= size)
            return true;
        finish({.error = true, .size_needed = size});
        return false;
    }
    void fill(Content content, bool error) { finish({.content = std::move(content), .error = error}); }

    // LAST takes the next empty buffer, now or when one is queued. Nothing follows it until `reopen`.
    void close(Last reason)
    {
        closed_ = true;
        pending_last_ = reason;
        queue_last();
    }
    bool closed() const { return closed_; }
    void reopen()
    {
        closed_ = false;
        pending_last_ = Last::no;
        for (Captured<Content> &buffer : done_)
            if (buffer.last != Last::no)
                empty_.push_back(buffer.index);
        std::erase_if(done_, [](const Captured<Content> &buffer) { return buffer.last != Last::no; });
    }

    bool can_dequeue() const { return !done_.empty(); }
    bool past_last() const { return closed_ && pending_last_ == Last::no && done_.empty(); }
    Captured<Content> dequeue()
    {
        Captured<Content> buffer = std::move(done_.front());
        done_.pop_front();
        buffers_[buffer.index].queued = false;
        return buffer;
    }

    // Empties the buffers that were not dequeued.
    void requeue_done()
    {
        reopen();
        for (const Captured<Content> &buffer : std::exchange(done_, {}))
            empty_.push_back(buffer.index);
    }

    // Every buffer is the client's again.
    void cancel()
    {
        streaming = false;
        requeue_done();
        for (const unsigned index : std::exchange(empty_, {}))
            buffers_[index].queued = false;
    }

private:
    struct Buffer {
        size_t size = 0;
        bool queued = false;
    };

    void finish(Captured<Content> buffer)
    {
        buffer.index = empty_.front();
        empty_.pop_front();
        done_.push_back(std::move(buffer));
    }

    void queue_last()
    {
        if (pending_last_ != Last::no && has_empty())
            finish({.last = std::exchange(pending_last_, Last::no)});
    }

    std::vector<Buffer> buffers_;
    std::deque<unsigned> empty_;
    std::deque<Captured<Content>> done_;
    bool closed_ = false;
    Last pending_last_ = Last::no;
};

} // namespace stateful
