#include "encoder/timestamps.h"

#include <algorithm>

namespace stateful {
namespace {

GstEvent *replaced(GstEvent *old, GstEvent *event)
{
    gst_event_set_seqnum(event, gst_event_get_seqnum(old));
    gst_event_unref(old);
    return event;
}

GstEvent *shift_segment(GstEvent *event, GstClockTime shift)
{
    if (GST_EVENT_TYPE(event) != GST_EVENT_SEGMENT)
        return event;
    GstSegment segment;
    gst_event_copy_segment(event, &segment);
    for (guint64 *time : {&segment.start, &segment.stop, &segment.position})
        *time += GST_CLOCK_TIME_IS_VALID(*time) ? shift : 0;
    return replaced(event, gst_event_new_segment(&segment));
}

GstEvent *shift_gap(GstEvent *event, GstClockTime shift)
{
    if (GST_EVENT_TYPE(event) != GST_EVENT_GAP || shift == 0)
        return event;
    GstClockTime time = 0, duration = 0;
    GstGapFlags flags{};
    gst_event_parse_gap(event, &time, &duration);
    gst_event_parse_gap_flags(event, &flags);
    GstEvent *gap = gst_event_new_gap(time + shift, duration);
    gst_event_set_gap_flags(gap, flags);
    return replaced(event, gap);
}

} // namespace

bool EncoderTimestamps::is_discontinuous(const GstSegment &segment) const
{
    const std::lock_guard lock(mutex_);
    guint64 running_time = 0;
    return shift_ && segment.format == GST_FORMAT_TIME &&
           (gst_segment_to_running_time_full(&segment, GST_FORMAT_TIME, last_.pts - *shift_, &running_time) !=
                1 ||
            running_time != last_.running_time);
}

void EncoderTimestamps::restart()
{
    const std::lock_guard lock(mutex_);
    shift_.reset();
    for (; dts_delay_ > 0; dts_delay_--)
        unused_pts_.pop_front();
}

void EncoderTimestamps::flush()
{
    restart();
    const std::lock_guard lock(mutex_);
    unused_pts_.clear();
    last_dts_ = GST_CLOCK_TIME_NONE;
}

GstClockTime EncoderTimestamps::expected_pts(const GstSegment &segment) const
{
    const std::lock_guard lock(mutex_);
    return shift_ ? last_.pts - *shift_ + last_.duration : segment.start;
}

GstEvent *EncoderTimestamps::shifted_gap(GstEvent *event) const
{
    const std::lock_guard lock(mutex_);
    return shift_gap(event, shift_.value_or(0));
}

GstClockTime EncoderTimestamps::add_frame(GstVideoCodecFrame &frame, const GstSegment &segment,
                                          unsigned reordering, GstClockTime period)
{
    const std::lock_guard lock(mutex_);
    const bool is_first = !shift_;
    if (is_first)
        shift_ = std::max(reordering * period, frame.pts) - frame.pts;
    for (GList *item = frame.events; item && *shift_ > 0; item = item->next)
        item->data = shift_gap(shift_segment(GST_EVENT(item->data), *shift_), is_first ? *shift_ : 0);

    const FrameTime place{
        frame.pts + *shift_, gst_segment_to_running_time(&segment, GST_FORMAT_TIME, frame.pts),
        GST_CLOCK_TIME_IS_VALID(frame.duration) && frame.duration > 0 ? frame.duration : period};
    if (is_first)
        last_dts_ = last_dts_in_segment_of(place);
    last_ = place;
    frame.pts = unused_pts_.emplace_back(place.pts);
    return place.running_time;
}

// On the time scale of a new segment, if it lies within that.
GstClockTime EncoderTimestamps::last_dts_in_segment_of(const FrameTime &first) const
{
    if (!GST_CLOCK_TIME_IS_VALID(last_dts_) || first.running_time <= last_.running_time)
        return GST_CLOCK_TIME_NONE;
    const GstClockTime distance = first.running_time - last_.running_time + (last_.pts - last_dts_);
    return distance <= first.pts ? first.pts - distance : GST_CLOCK_TIME_NONE;
}

GstClockTime EncoderTimestamps::next_dts(GstClockTime pts, unsigned reordering, GstClockTime period)
{
    const std::lock_guard lock(mutex_);
    for (; dts_delay_ > reordering; dts_delay_--)
        unused_pts_.pop_front();

    GstClockTime dts = unused_pts_.front();
    if (dts_delay_ == reordering) {
        unused_pts_.pop_front();
    } else {
        // Reordering begins: the missing times go before the first PTS, and after the DTS so far.
        const unsigned missing = reordering - dts_delay_++;
        const bool has_past = GST_CLOCK_TIME_IS_VALID(last_dts_);
        const GstClockTime room = has_past ? (dts - std::min(last_dts_, dts)) / (missing + 1) : dts / missing;
        dts -= missing * std::min(period, room);
    }
    return last_dts_ = std::min(dts, pts);
}

} // namespace stateful
