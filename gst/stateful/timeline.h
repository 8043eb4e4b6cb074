// An encoder's timestamps. DTS rises and never passes PTS, and running times are kept.
#pragma once

#include <deque>
#include <gst/video/video.h>
#include <mutex>

namespace stateful {

class Timeline {
public:
    // Whether decoding times cannot run on into this segment, so that the encoder has to drain first.
    bool breaks_at(const GstSegment &segment) const;
    // With no reordered frame in the encoder.
    void restart();
    void flush();

    // In display order. Fills a missing PTS in, and shifts the frame and its segment as far as the first
    // DTS needs to stay above zero. Gives the frame's running time.
    GstClockTime admit(GstVideoCodecFrame &frame, const GstSegment &segment, unsigned reordering,
                       GstClockTime period);
    // In decoding order.
    GstClockTime next_dts(GstClockTime pts, unsigned reordering, GstClockTime period);

private:
    mutable std::mutex mutex_;
    GstClockTime shift_ = GST_CLOCK_TIME_NONE;
    GstClockTime last_pts_ = GST_CLOCK_TIME_NONE, next_pts_ = GST_CLOCK_TIME_NONE; // Not shifted.
    GstClockTime last_running_time_ = GST_CLOCK_TIME_NONE;

    // A frame's DTS is the PTS of the frame that entered `reordering` places ahead of it.
    std::deque<GstClockTime> unused_pts_;
    unsigned lead_ = 0;
    GstClockTime last_dts_ = GST_CLOCK_TIME_NONE;
};

} // namespace stateful
