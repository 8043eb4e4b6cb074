// The base class's frames that are in the device, by the ids that the device knows them by.
#pragma once

#include "core/access_unit.h"
#include "core/log.h"
#include "interop/gst_ptr.h"

#include <gst/video/video.h>
#include <map>
#include <mutex>

namespace stateful {

using FramePtr = Owned<GstVideoCodecFrame, gst_video_codec_frame_unref>;
using CodecStatePtr = Owned<GstVideoCodecState, gst_video_codec_state_unref>;

// For the log.
inline std::string times_of(const GstVideoCodecFrame &frame)
{
    return StringPtr(g_strdup_printf("PTS %" GST_TIME_FORMAT ", DTS %" GST_TIME_FORMAT,
                                     GST_TIME_ARGS(frame.pts), GST_TIME_ARGS(frame.dts)))
        .get();
}

// `Format` is what the sink caps said when a frame came in: they may change before it comes out.
template <class Format> class PendingFrames {
public:
    struct Entry {
        FramePtr frame;
        std::shared_ptr<const Format> format;
        GstClockTime entered = 0;
    };

    InputId add(FramePtr frame, std::shared_ptr<const Format> format)
    {
        const std::lock_guard lock(mutex_);
        LOG(frame, element, "input ", next_id_, ": ", times_of(*frame));
        entries_[next_id_] = {std::move(frame), std::move(format), gst_util_get_timestamp()};
        return next_id_++;
    }

    // An entry with no frame if the id is not pending.
    Entry take(InputId id)
    {
        const std::lock_guard lock(mutex_);
        auto node = entries_.extract(id);
        return node ? std::move(node.mapped()) : Entry{};
    }

    // As `take`, for an input that has more pictures to come.
    Entry peek(InputId id)
    {
        const std::lock_guard lock(mutex_);
        const Entry &entry = entries_.at(id);
        return {FramePtr(gst_video_codec_frame_ref(entry.frame.get())), entry.format, entry.entered};
    }

    std::optional<InputId> oldest() const
    {
        const std::lock_guard lock(mutex_);
        return entries_.empty() ? std::nullopt : std::optional(entries_.begin()->first);
    }

    void clear()
    {
        const std::lock_guard lock(mutex_);
        entries_.clear();
    }

private:
    mutable std::mutex mutex_;
    std::map<InputId, Entry> entries_;
    InputId next_id_ = 1;
};

} // namespace stateful
