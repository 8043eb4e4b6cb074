#include "backends/libav/damage_detector.h"

#include <cstring>

namespace stateful::libav {
namespace {

// Noise that no real picture holds.
constexpr uint8_t canary[] = {0xd3, 0x02, 0x7e, 0x01, 0x19, 0x03, 0xf4, 0x00,
                              0x5b, 0x02, 0x08, 0x00, 0xe6, 0x03, 0x31, 0x01};

template <class Visit> void for_each_canary(const AVFrame &frame, Visit visit)
{
    constexpr int block_rows = 16, bytes_apart = 256;
    const int row_bytes = av_image_get_linesize(AVPixelFormat(frame.format), frame.width, 0);
    const auto visit_row = [&](ptrdiff_t y) {
        for (int x = row_bytes - int(sizeof canary); x >= 0; x -= bytes_apart)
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

void DamageDetector::attach(AVCodecContext &context)
{
    // The other codecs have no slices to lose, or report the loss.
    const AVCodecID id = context.codec_id;
    has_canaries_ = id == AV_CODEC_ID_H264 || id == AV_CODEC_ID_HEVC || id == AV_CODEC_ID_MJPEG;
    if (!has_canaries_)
        return;
    // H.264's error concealment overwrites the canaries, and with frame threads its flag may come too late.
    if (id == AV_CODEC_ID_H264 && context.thread_type == FF_THREAD_FRAME) {
        if (FrameThreadErrors::works_with(avcodec_version())) {
            thread_errors.emplace(context.thread_count);
        } else {
            // Without concealment, libavcodec sets this flag on every picture of several slices.
            context.error_concealment = 0;
            ignored_error_flags_ = FF_DECODE_ERROR_DECODE_SLICES;
        }
    }
    context.get_buffer2 = get_buffer;
    allow_callbacks_on_any_thread(context);
}

int DamageDetector::get_buffer(AVCodecContext *context, AVFrame *frame, int flags)
{
    auto &detector = *static_cast<DamageDetector *>(context->opaque);
    const int code = avcodec_default_get_buffer2(context, frame, flags);
    if (code == AVERROR(ENOMEM))
        detector.out_of_memory_ = true;
    if (code < 0)
        return code;
    for_each_canary(*frame, [](uint8_t *place) { std::memcpy(place, canary, sizeof canary); });
    if (detector.thread_errors)
        detector.thread_errors->frame_allocated(*frame);
    return 0;
}

Result<bool> DamageDetector::is_damaged(const AVFrame &frame)
{
    bool damaged = (frame.decode_error_flags & ~ignored_error_flags_) != 0;
    if (has_canaries_)
        for_each_canary(frame,
                        [&](const uint8_t *place) { damaged |= !std::memcmp(place, canary, sizeof canary); });
    if (!thread_errors)
        return damaged;
    return thread_errors->take(frame.pts).map([&](bool flagged) { return flagged || damaged; });
}

} // namespace stateful::libav
