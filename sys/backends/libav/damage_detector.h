// Finds the damage that libavcodec meets and does not report.
#pragma once

#include "backends/libav/frame_thread_errors.h"

#include <atomic>
#include <optional>

namespace stateful::libav {

// Where slices are missing, the H.264, H.265 and JPEG decoders may leave the pixels unwritten and report
// nothing. So our get_buffer2 writes a grid of canaries into each new picture. A complete decode overwrites
// them all.
class DamageDetector {
public:
    // Before the context opens. Its `opaque` must be this object.
    void attach(AVCodecContext &context);

    Result<bool> is_damaged(const AVFrame &frame);
    // The decoders treat a picture that cannot be allocated as damage too.
    bool ran_out_of_memory() const { return out_of_memory_; }

    std::optional<FrameThreadErrors> thread_errors; // Only where libavcodec loses them.

private:
    static int get_buffer(AVCodecContext *context, AVFrame *frame, int flags);

    bool has_canaries_ = false;
    int ignored_error_flags_ = 0;
    std::atomic<bool> out_of_memory_ = false;
};

} // namespace stateful::libav
