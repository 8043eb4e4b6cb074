#include "timeline.h"

#include <algorithm>

namespace stateful {
namespace {

void shift_segments(GList *events, GstClockTime shift)
{
    for (GList *item = events; item; item = item->next) {
        GstEvent *event = GST_EVENT(item->data);
        if (GST_EVENT_TYPE(event) != GST_EVENT_SEGMENT)
            continue;
        GstSegment segment;
        gst_event_copy_segment(event, &segment);
        for (guint64 *time : {&segment.start, &segment.stop, &segment.position})
            *time += GST_CLOCK_TIME_IS_VALID(*time) ? shift : 0;
        item->data = gst_event_new_segment(&segment);
        gst_event_set_seqnum(GST_EVENT(item->data), gst_event_get_seqnum(event));
        gst_event_unref(event);
    }
}

} // namespace

bool Timeline::breaks_at(const GstSegment &segment) const
{
    const std::lock_guard lock(mutex_);
    guint64 running_time = 0;
    return GST_CLOCK_TIME_IS_VALID(last_pts_) && segment.format == GST_FORMAT_TIME &&
           (gst_segment_to_running_time_full(&segment, GST_FORMAT_TIME, last_pts_, &running_time) != 1 ||
            running_time != last_running_time_);
}

void Timeline::restart()
{
    const std::lock_guard lock(mutex_);
    shift_ = last_pts_ = next_pts_ = last_running_time_ = last_dts_ = GST_CLOCK_TIME_NONE;
    for (; lead_ > 0; lead_--)
        unused_pts_.pop_front();
}

void Timeline::flush()
{
    restart();
    const std::lock_guard lock(mutex_);
    unused_pts_.clear();
}

GstClockTime Timeline::admit(GstVideoCodecFrame &frame, const GstSegment &segment, unsigned reordering,
                             GstClockTime period)
{
    const std::lock_guard lock(mutex_);
    if (!GST_CLOCK_TIME_IS_VALID(frame.pts))
        frame.pts = GST_CLOCK_TIME_IS_VALID(next_pts_) ? next_pts_ : segment.start;
    last_pts_ = frame.pts;
    next_pts_ =
        frame.pts + (GST_CLOCK_TIME_IS_VALID(frame.duration) && frame.duration > 0 ? frame.duration : period);
    last_running_time_ = gst_segment_to_running_time(&segment, GST_FORMAT_TIME, frame.pts);

    if (!GST_CLOCK_TIME_IS_VALID(shift_))
        shift_ = std::max(reordering * period, frame.pts) - frame.pts;
    if (shift_ > 0)
        shift_segments(frame.events, shift_);
    frame.pts += shift_;
    unused_pts_.push_back(frame.pts);
    return last_running_time_;
}

GstClockTime Timeline::next_dts(GstClockTime pts, unsigned reordering, GstClockTime period)
{
    const std::lock_guard lock(mutex_);
    for (; lead_ > reordering; lead_--)
        unused_pts_.pop_front();

    GstClockTime dts = unused_pts_.front();
    if (lead_ == reordering) {
        unused_pts_.pop_front();
    } else {
        // Reordering begins: the missing times go before the first PTS, and after the DTS so far.
        const unsigned missing = reordering - lead_++;
        const bool has_past = GST_CLOCK_TIME_IS_VALID(last_dts_);
        const GstClockTime room = has_past ? (dts - std::min(last_dts_, dts)) / (missing + 1) : dts / missing;
        dts -= missing * std::min(period, room);
    }
    return last_dts_ = std::min(dts, pts);
}

} // namespace stateful
