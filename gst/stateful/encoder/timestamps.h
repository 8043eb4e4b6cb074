// An encoder's timestamps. DTS rises and never passes PTS, and running times are kept.
#pragma once

#include <deque>
#include <gst/video/video.h>
#include <mutex>
#include <optional>

namespace stateful {

class EncoderTimestamps {
public:
    // Whether decoding times cannot run on into this segment, so that the encoder has to drain first.
    bool is_discontinuous(const GstSegment &segment) const;
    // With no reordered frame in the encoder.
    void restart();
    void flush();

    // For a buffer that has none.
    GstClockTime expected_pts(const GstSegment &segment) const;
    // Shifts a gap event, unless it has to wait for `add_frame` to tell how far.
    GstEvent *shifted_gap(GstEvent *event) const;

    // In display order. Shifts the frame and its segment as far as the first DTS needs to stay above zero.
    // Gives the frame's running time.
    GstClockTime add_frame(GstVideoCodecFrame &frame, const GstSegment &segment, unsigned reordering,
                           GstClockTime period);
    // In decoding order.
    GstClockTime next_dts(GstClockTime pts, unsigned reordering, GstClockTime period);

private:
    struct FrameTime {
        GstClockTime pts = 0, running_time = 0, duration = 0; // The first is shifted.
    };

    GstClockTime last_dts_in_segment_of(const FrameTime &first) const;

    mutable std::mutex mutex_;
    std::optional<GstClockTime> shift_; // Nothing before the first frame of a segment.
    FrameTime last_;

    // A frame's DTS is the PTS of the frame that entered `reordering` places ahead of it.
    std::deque<GstClockTime> unused_pts_;
    unsigned dts_delay_ = 0;
    GstClockTime last_dts_ = GST_CLOCK_TIME_NONE;
};

} // namespace stateful
