// Finds the damage that libavcodec meets and does not report.
#pragma once

#include "backends/libav/av.h"

#include <deque>
#include <map>
#include <mutex>
#include <set>

namespace stateful::libav {

// Where slices are missing, most decoders leave the picture as its memory was, and say nothing. So every
// new picture gets a grid of marks, which a whole decode wipes out.
//
// The H.264 decoder does paint over the gap and flag the picture, but with frame threads the flag may come
// after the picture has left. Older versions keep it on the thread's own AVFrame, which is read between the
// end of the thread's packet and the start of its next. Later ones are told not to paint, so the marks show.
class DamageWatch {
public:
    // Before the context opens. The watch must outlive it.
    void attach(AVCodecContext &context);

    // After libavcodec has taken a packet.
    void note_packet(int64_t pts);
    // After each picture or error of a drain.
    void note_drain_step();
    void note_flush();

    bool is_damaged(const AVFrame &frame);

private:
    static int get_buffer(AVCodecContext *context, AVFrame *frame, int flags);
    void read_oldest_thread();

    bool marks_ = false;
    int false_alarms_ = 0;        // Error flags that whole pictures get too.
    size_t threads_ = 0;          // 0 unless their flags get lost.
    std::deque<int64_t> at_work_; // Packets that the threads have, oldest first.
    std::set<int64_t> flagged_;

    std::mutex mutex_;
    std::map<int64_t, const AVFrame *> thread_frames_;
};

} // namespace stateful::libav
