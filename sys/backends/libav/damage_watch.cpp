#include "backends/libav/damage_watch.h"

#include "core/stream_limits.h"

#include <algorithm>
#include <cstring>

namespace stateful::libav {
namespace {

// Noise that no real picture holds.
constexpr uint8_t mark[] = {0xd3, 0x02, 0x7e, 0x01, 0x19, 0x03, 0xf4, 0x00,
                            0x5b, 0x02, 0x08, 0x00, 0xe6, 0x03, 0x31, 0x01};

template <class Visit> void for_each_mark(const AVFrame &frame, Visit visit)
{
    constexpr int block_rows = 16, bytes_apart = 256;
    const int row_bytes = av_image_get_linesize(AVPixelFormat(frame.format), frame.width, 0);
    const auto visit_row = [&](ptrdiff_t y) {
        for (int x = row_bytes - int(sizeof mark); x >= 0; x -= bytes_apart)
            visit(frame.data[0] + y * frame.linesize[0] + x);
    };
    // A slice may be one row of blocks, whose middle the filters of its neighbours do not reach. Odd and
    // even rows take turns, since a slice may be of one field.
    for (int y = block_rows / 2 - 1; y < frame.height; y += y % 2 ? block_rows + 1 : block_rows - 1)
        visit_row(y);
    // The last samples are the first to go when data is cut short.
    visit_row(frame.height - 1);
}

} // namespace

void DamageWatch::attach(AVCodecContext &context)
{
    // The other codecs have no slices to lose, or report it.
    const AVCodecID id = context.codec_id;
    marks_ = id == AV_CODEC_ID_H264 || id == AV_CODEC_ID_HEVC || id == AV_CODEC_ID_MJPEG;
    if (!marks_)
        return;
    if (id == AV_CODEC_ID_H264 && context.thread_type == FF_THREAD_FRAME) {
        if (frame_threads_keep_error_flags) {
            threads_ = context.thread_count;
        } else {
            // Without concealment's books, each slice but a picture's first seems to follow a gap.
            context.error_concealment = 0;
            false_alarms_ = FF_DECODE_ERROR_DECODE_SLICES;
        }
    }
    context.opaque = this;
    context.get_buffer2 = get_buffer;
    allow_callbacks_on_any_thread(context);
}

int DamageWatch::get_buffer(AVCodecContext *context, AVFrame *frame, int flags)
{
    if (const int code = avcodec_default_get_buffer2(context, frame, flags); code < 0)
        return code;
    for_each_mark(*frame, [](uint8_t *place) { std::memcpy(place, mark, sizeof mark); });

    auto &watch = *static_cast<DamageWatch *>(context->opaque);
    if (watch.threads_ != 0) {
        const std::lock_guard lock(watch.mutex_);
        watch.thread_frames_[frame->pts] = frame;
    }
    return 0;
}

void DamageWatch::note_packet(int64_t pts)
{
    if (threads_ == 0)
        return;
    at_work_.push_back(pts);
    // Once every thread has a packet, libavcodec waits for the oldest.
    if (at_work_.size() == threads_)
        read_oldest_thread();
}

void DamageWatch::note_drain_step()
{
    if (!at_work_.empty())
        read_oldest_thread();
}

void DamageWatch::note_flush()
{
    const std::lock_guard lock(mutex_);
    thread_frames_.clear();
    at_work_.clear();
    flagged_.clear();
}

bool DamageWatch::is_damaged(const AVFrame &frame)
{
    while (std::ranges::count(at_work_, frame.pts) != 0)
        read_oldest_thread();
    bool damaged = flagged_.erase(frame.pts) != 0 || (frame.decode_error_flags & ~false_alarms_) != 0;
    if (marks_)
        for_each_mark(frame,
                      [&](const uint8_t *place) { damaged |= std::memcmp(place, mark, sizeof mark) == 0; });
    return damaged;
}

void DamageWatch::read_oldest_thread()
{
    const std::lock_guard lock(mutex_);
    const auto entry = thread_frames_.extract(at_work_.front());
    at_work_.pop_front();
    if (entry && entry.mapped()->decode_error_flags != 0)
        flagged_.insert(entry.key());
    // A flagged picture may never come out.
    if (flagged_.size() > limits::reorder_window)
        flagged_.erase(flagged_.begin());
}

} // namespace stateful::libav
