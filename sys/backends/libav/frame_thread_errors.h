// A workaround for FFmpeg 5.1 and 6.0, which lose H.264's decode_error_flags between frame threads.
#pragma once

#include "backends/libav/av.h"

#include <deque>
#include <map>
#include <mutex>
#include <set>

namespace stateful::libav {

// Those versions set the flags on the AVFrame that was passed to get_buffer2, and may output another
// thread's copy of it. This class reads the original after its thread has finished the packet, and before
// the thread gets the next. The API does not promise that the AVFrame lasts so long. So it is done only with
// the versions whose source is known to keep it, and a frame that holds another picture ends the stream.
class FrameThreadErrors {
public:
    static bool works_with(unsigned version)
    {
        return version >= AV_VERSION_INT(59, 37, 100) && version < AV_VERSION_INT(60, 31, 100);
    }

    explicit FrameThreadErrors(size_t threads) : threads_(threads) {}

    // From get_buffer2, on any thread.
    void frame_allocated(const AVFrame &frame);
    void packet_sent(int64_t pts);
    // After each picture or error of a drain.
    void drain_stepped();
    void flushed();

    // Whether the picture that has just come out had error flags.
    Result<bool> take(int64_t pts);

private:
    void read_oldest();

    const size_t threads_;
    std::deque<int64_t> in_flight_; // The packets that the threads have, oldest first.
    std::set<int64_t> flagged_;
    bool frame_was_reused_ = false;

    std::mutex mutex_; // For `frames_`.
    std::map<int64_t, const AVFrame *> frames_;
};

} // namespace stateful::libav
