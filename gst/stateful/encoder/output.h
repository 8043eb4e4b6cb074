// What an encoder's output task does: the client's side of the CAPTURE queue.
#pragma once

#include "element/codec_element.h"
#include "element/pending_frames.h"
#include "encoder/caps.h"
#include "encoder/commands.h"
#include "encoder/sent_frames.h"
#include "encoder/stream_headers.h"
#include "encoder/temporal_layers.h"
#include "encoder/timestamps.h"

namespace stateful {

class EncoderOutput {
public:
    EncoderOutput(CodecElement &element, Encoder &device, EncoderCommands &commands,
                  PendingFrames<EncoderCaps> &frames, EncoderTimestamps &timestamps);

    // Handles what the device has ready.
    Result<std::optional<Pushed>> work();
    // Reports the sequence's latency, and what is in force otherwise than was asked. From any thread.
    void announce(const std::shared_ptr<const Sequence> &sequence, Fraction frame_rate);
    const StreamHeaders &headers() const { return headers_; }
    const SentFrames &sent_frames() const { return sent_frames_; }

private:
    Status replace_small_buffer(size_t size_needed);
    Result<Pushed> push(const EncodedFrame &encoded);
    void warn_of_losses(const Encoded &coded, const DynamicHdr &metadata);
    Status check_downstream() const;

    CodecElement &element_;
    GstVideoEncoder *encoder_;
    Encoder &device_;
    EncoderCommands &commands_;
    PendingFrames<EncoderCaps> &frames_;
    EncoderTimestamps &timestamps_;
    std::shared_ptr<Statistics> statistics_;

    StreamHeaders headers_;
    LayerMarker layers_;
    SentFrames sent_frames_;
    std::vector<std::string> warned_;
    std::shared_ptr<const Sequence> sequence_; // Of the latest keyframe.
    GuardedPtr<const Sequence> announced_;
};

// The time from one frame to the next, as near as it is known.
GstClockTime frame_period(const EncoderCaps &caps, const Sequence &sequence);

} // namespace stateful
