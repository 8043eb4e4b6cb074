// The times of a decoder's pictures: their inputs' own, or else counted on from the picture before.
#pragma once

#include "device/frame_tracker.h"

#include <gst/video/video.h>

namespace stateful {

class DecoderTimestamps {
public:
    // For each picture, in display order. The base class estimates a time that is left open.
    void set(GstVideoCodecFrame &frame, const DecodedFrame &decoded, bool is_only_picture, Fraction rate);

private:
    void count_from(GstClockTime origin);
    GstClockTime span_of(uint64_t fields) const;
    GstClockTime now() const;

    // Fields are counted from one time, so that no rounding adds up.
    GstClockTime origin_ = GST_CLOCK_TIME_NONE;
    uint64_t fields_ = 0;
    Fraction rate_;
    bool has_pulldown_ = false;
};

} // namespace stateful
