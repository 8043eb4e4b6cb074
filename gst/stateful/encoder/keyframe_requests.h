// Force-key-unit events. The base class matches them against the segment that it has last pushed, and
// merges those that meet one still in the encoder: with frames in flight, both miss their frame.
#pragma once

#include <gst/video/video.h>
#include <mutex>
#include <vector>

namespace stateful {

class KeyframeRequests {
public:
    // From either side. False if it is another event.
    bool add(GstEvent *event);
    void clear();

    // Whether a request falls on the frame, which then carries the event that tells downstream.
    bool apply_to(GstVideoCodecFrame &frame, GstClockTime running_time, GstClockTime stream_time,
                  GstClockTime least_interval);

private:
    struct Request {
        GstClockTime running_time = GST_CLOCK_TIME_NONE;
        gboolean all_headers = FALSE;
        guint count = 0;
    };

    std::mutex mutex_;
    std::vector<Request> requests_;
    GstClockTime last_keyframe_ = GST_CLOCK_TIME_NONE;
};

} // namespace stateful
