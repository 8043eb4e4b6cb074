#include "backends/libav/frame_thread_errors.h"

#include "core/lists.h"
#include "core/stream_limits.h"

namespace stateful::libav {

void FrameThreadErrors::frame_allocated(const AVFrame &frame)
{
    const std::lock_guard lock(mutex_);
    frames_[frame.pts] = &frame;
}

void FrameThreadErrors::packet_sent(int64_t pts)
{
    in_flight_.push_back(pts);
    // Once every thread has a packet, avcodec_send_packet waits for the oldest.
    if (in_flight_.size() == threads_)
        read_oldest();
}

void FrameThreadErrors::drain_stepped()
{
    if (!in_flight_.empty())
        read_oldest();
}

void FrameThreadErrors::flushed()
{
    const std::lock_guard lock(mutex_);
    frames_.clear();
    in_flight_.clear();
    flagged_.clear();
}

Result<bool> FrameThreadErrors::take(int64_t pts)
{
    while (contains(in_flight_, pts))
        read_oldest();
    if (frame_was_reused_)
        return fail(Errc::io,
                    "The frame threads of this libavcodec do not work as expected, so damage cannot "
                    "be detected. Set async-depth=1, and report the version of libavcodec.");
    return flagged_.erase(pts) != 0;
}

void FrameThreadErrors::read_oldest()
{
    const int64_t pts = in_flight_.front();
    in_flight_.pop_front();
    const std::lock_guard lock(mutex_);
    const auto entry = frames_.extract(pts);
    if (!entry)
        return;
    // A frame whose picture has failed is reset, and has no PTS.
    const AVFrame &frame = *entry.mapped();
    frame_was_reused_ |= frame.pts != pts && frame.pts != AV_NOPTS_VALUE;
    if (frame.decode_error_flags != 0)
        flagged_.insert(pts);
    // A flagged picture may never come out.
    if (flagged_.size() > limits::reorder_window)
        flagged_.erase(flagged_.begin());
}

} // namespace stateful::libav
