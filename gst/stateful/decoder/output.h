// What a decoder's output task does: the client's side of the CAPTURE queue.
#pragma once

#include "decoder/output_negotiator.h"
#include "decoder/timestamps.h"
#include "device/decoder.h"
#include "element/pending_frames.h"

namespace stateful {

class DecoderOutput {
public:
    DecoderOutput(CodecElement &element, Decoder &device, PendingFrames<Container> &frames);

    // Handles what the device has ready.
    Result<std::optional<Pushed>> work();
    void flush();

    OutputNegotiator &negotiator() { return negotiator_; }
    // The drains whose LAST buffer has been handled.
    unsigned drains() const { return drains_; }
    bool reorders() const { return reorders_; }
    // The PTS of the latest frame since the last flush. GST_CLOCK_TIME_NONE if there is none.
    GstClockTime position() const { return position_; }

private:
    using Entry = PendingFrames<Container>::Entry;

    Status restart_after_last();
    Status capture_setup();
    Result<Pushed> push(DecodedFrame decoded, Entry entry, bool is_only_picture);
    void tag_orientation(Orientation orientation);
    Status handle_result(const InputResult &result);
    void release_frames();
    Status note_damage(GstVideoCodecFrame &frame);

    CodecElement &element_;
    GstVideoDecoder *decoder_;
    Decoder &device_;
    PendingFrames<Container> &frames_;
    std::shared_ptr<Statistics> statistics_;
    OutputNegotiator negotiator_;
    BufferExporter exporter_;

    std::map<InputId, FramePtr> without_picture_;
    DecoderTimestamps timestamps_;
    Orientation orientation_;
    int errors_in_a_row_ = 0, skipped_in_a_row_ = 0;
    std::atomic<unsigned> drains_ = 0;
    std::atomic<bool> reorders_ = false;
    std::atomic<GstClockTime> position_ = GST_CLOCK_TIME_NONE;
};

} // namespace stateful
