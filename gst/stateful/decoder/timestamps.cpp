#include "decoder/timestamps.h"

namespace stateful {
namespace {

// Nothing if the frame begins no segment.
std::optional<GstClockTime> start_of_segment(const GstVideoCodecFrame &frame)
{
    for (const GList *item = frame.events; item; item = item->next) {
        if (GST_EVENT_TYPE(item->data) != GST_EVENT_SEGMENT)
            continue;
        const GstSegment *segment = nullptr;
        gst_event_parse_segment(GST_EVENT(item->data), &segment);
        if (GST_BUFFER_DTS_IS_VALID(frame.input_buffer))
            return GST_BUFFER_DTS(frame.input_buffer);
        return segment->rate > 0 ? segment->start : GST_CLOCK_TIME_NONE;
    }
    return std::nullopt;
}

} // namespace

void DecoderTimestamps::set(GstVideoCodecFrame &frame, const DecodedFrame &decoded, bool is_only_picture,
                            Fraction rate)
{
    const StreamInfo &stream = *decoded.unit->stream;
    GstBuffer *input = frame.input_buffer;
    // With pulldown, parsers get the rate wrong, and give durations to the wrong frames.
    has_pulldown_ = (has_pulldown_ || decoded.unit->field_periods != 2) && stream.frame_rate.known() &&
                    !stream.has_absurd_rate();
    const bool counts_fields = has_pulldown_ && !GST_BUFFER_PTS_IS_VALID(input);
    if (has_pulldown_)
        rate = stream.frame_rate;

    if (decoded.first_of_input && GST_BUFFER_PTS_IS_VALID(input))
        count_from(GST_BUFFER_PTS(input));
    else if (const auto start = start_of_segment(frame))
        count_from(*start);
    else if (is_only_picture && GST_BUFFER_DTS_IS_VALID(input) && !counts_fields)
        count_from(GST_CLOCK_TIME_NONE); // The base class puts decoding times in order.
    else if (rate != rate_)
        count_from(now());
    rate_ = rate;
    frame.pts = now();

    // A parser's buffer may hold one field of the picture, or one slice with no duration.
    const GstClockTime given = GST_BUFFER_DURATION(input);
    const bool is_partial =
        given == 0 || (stream.coded.interlaced && rate.known() && given < span_of(2) * 3 / 4);
    if (is_only_picture && GST_CLOCK_TIME_IS_VALID(given) && !is_partial && !counts_fields) {
        frame.duration = given;
        count_from(GST_CLOCK_TIME_IS_VALID(frame.pts) ? frame.pts + given : GST_CLOCK_TIME_NONE);
    } else {
        frame.duration = span_of(decoded.unit->field_periods);
        fields_ += decoded.unit->field_periods;
    }
}

void DecoderTimestamps::count_from(GstClockTime origin)
{
    origin_ = origin;
    fields_ = 0;
}

GstClockTime DecoderTimestamps::span_of(uint64_t fields) const
{
    return rate_.known()
               ? gst_util_uint64_scale(fields * (GST_SECOND / 2), rate_.denominator, rate_.numerator)
               : GST_CLOCK_TIME_NONE;
}

GstClockTime DecoderTimestamps::now() const
{
    if (fields_ == 0)
        return origin_;
    return GST_CLOCK_TIME_IS_VALID(origin_) && rate_.known() ? origin_ + span_of(fields_)
                                                             : GST_CLOCK_TIME_NONE;
}

} // namespace stateful
