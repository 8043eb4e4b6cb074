#include "converter/fields.h"

namespace stateful {

FieldFlags FieldFlags::of(GstBuffer *buffer, const GstVideoInfo &info)
{
    const auto has = [&](GstVideoBufferFlags flag) { return GST_BUFFER_FLAG_IS_SET(buffer, flag); };
    const GstVideoFieldOrder order = GST_VIDEO_INFO_FIELD_ORDER(&info);
    return {info.interlace_mode == GST_VIDEO_INTERLACE_MODE_MIXED
                ? has(GST_VIDEO_BUFFER_FLAG_INTERLACED) || has(GST_VIDEO_BUFFER_FLAG_ONEFIELD)
                : GST_VIDEO_INFO_IS_INTERLACED(&info),
            order == GST_VIDEO_FIELD_ORDER_UNKNOWN ? has(GST_VIDEO_BUFFER_FLAG_TFF)
                                                   : order == GST_VIDEO_FIELD_ORDER_TOP_FIELD_FIRST,
            has(GST_VIDEO_BUFFER_FLAG_ONEFIELD) ? 1
            : has(GST_VIDEO_BUFFER_FLAG_RFF)    ? 3
                                                : 2};
}

void copy_timing(GstBuffer *input, GstBuffer *output, const Plan &plan, int index)
{
    gst_buffer_copy_into(output, input,
                         GstBufferCopyFlags(GST_BUFFER_COPY_FLAGS | GST_BUFFER_COPY_TIMESTAMPS), 0, -1);
    if (plan.deinterlaces())
        GST_BUFFER_FLAG_UNSET(output, GST_VIDEO_BUFFER_FLAG_INTERLACED | GST_VIDEO_BUFFER_FLAG_TFF |
                                          GST_VIDEO_BUFFER_FLAG_RFF | GST_VIDEO_BUFFER_FLAG_ONEFIELD);
    if (plan.scan != Plan::field_rate)
        return;

    GST_BUFFER_OFFSET(output) = GST_BUFFER_OFFSET_END(output) = GST_BUFFER_OFFSET_NONE;
    GST_BUFFER_DTS(output) = GST_CLOCK_TIME_NONE;
    // Output at field rate has a known rate.
    const GstVideoInfo &info = plan.raw.info;
    const int count = FieldFlags::of(input, info).count;
    const GstClockTime duration = GST_BUFFER_DURATION_IS_VALID(input)
                                      ? GST_BUFFER_DURATION(input)
                                      : duration_of({info.fps_n, info.fps_d}) * count / 2;
    const auto start_of = [&](int field) { return gst_util_uint64_scale_int(duration, field, count); };
    if (GST_BUFFER_PTS_IS_VALID(input))
        GST_BUFFER_PTS(output) += start_of(index);
    GST_BUFFER_DURATION(output) = start_of(index + 1) - start_of(index);
}

} // namespace stateful
