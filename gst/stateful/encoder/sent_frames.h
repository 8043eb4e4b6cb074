// The latest frames that have been pushed, to find the one that a receiver reports as lost.
#pragma once

#include "core/access_unit.h"

#include <algorithm>
#include <deque>
#include <gst/gst.h>
#include <mutex>
#include <optional>

namespace stateful {

class SentFrames {
public:
    void add(GstClockTime pts, InputId id)
    {
        const std::lock_guard lock(mutex_);
        frames_.push_front({pts, id});
        if (frames_.size() > most)
            frames_.pop_back();
    }

    // A time that has been through RTP's clock is a little off.
    std::optional<InputId> find(GstClockTime pts) const
    {
        const std::lock_guard lock(mutex_);
        const auto found = std::ranges::find_if(frames_, [&](const Frame &frame) {
            return std::max(frame.pts, pts) - std::min(frame.pts, pts) < GST_MSECOND;
        });
        return found == frames_.end() ? std::nullopt : std::optional(found->id);
    }

private:
    static constexpr size_t most = 1024;
    struct Frame {
        GstClockTime pts;
        InputId id;
    };

    mutable std::mutex mutex_;
    std::deque<Frame> frames_; // The latest first.
};

} // namespace stateful
