// Brings an encoder's input into the surfaces that a GPU encoder takes, with the least work.
#pragma once

#include "convert/cpu_converter.h"
#include "convert/video_processor.h"
#include "core/encoder_engine.h"
#include "va/uploader.h"

#include <deque>

namespace stateful::convert {

// Frames leave in the order in which they came.
class InputUploader {
public:
    // `target` is the format that the encoder is set up for.
    InputUploader(const std::shared_ptr<va::Display> &display, Counters &counters,
                  const EncoderConfig &config, const RawFormat &target);
    // Waits for the GPU, without limit.
    ~InputUploader();

    Status push(RawFrame frame);
    size_t size() const { return queue_.size(); }
    // The first frame, if its picture is ready within the limit; else null.
    Result<const RawFrame *> front(std::chrono::milliseconds limit);
    bool is_converting() const { return !queue_.empty() && queue_.front().source; }
    void pop() { queue_.pop_front(); }

private:
    struct Entry {
        RawFrame frame;
        std::optional<Picture> source; // Of a conversion that the GPU has not finished.
    };

    Result<Entry> prepare(RawFrame frame);
    bool fits_as_it_is(const RawFormat &format) const;
    bool is_better_converted_on_gpu(const RawFormat &format);

    std::shared_ptr<va::Display> display_;
    Conversion conversion_;
    CpuConverter converter_;
    va::Uploader uploader_;
    VideoProcessor processor_;
    std::deque<Entry> queue_;
};

} // namespace stateful::convert
