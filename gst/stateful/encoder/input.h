// The client's side of an encoder's OUTPUT queue: each frame is queued with the format and the settings
// that were in force when it came.
#pragma once

#include "encoder/keyframe_requests.h"
#include "encoder/output.h"

namespace stateful {

struct EncoderOptions : Settings {
    bool paused = false;

    bool operator==(const EncoderOptions &) const = default;
};

class EncoderInput {
public:
    EncoderInput(CodecElement &element, StagedProperties<EncoderOptions> &options, Encoder &device,
                 EncoderCommands &commands, EncoderOutput &output, PendingFrames<EncoderCaps> &frames,
                 EncoderTimestamps &timestamps);

    // All of these wait, so they are called without the stream lock.
    Status set_caps(const GstCaps *caps);
    Status queue(FramePtr frame);
    Status begin_segment(const GstSegment &segment);
    // With the output task halted.
    void flush();

    // The frames that the encoder may hold at once.
    unsigned frames_held() const;

    // These two from any thread. Downstream may ask for another profile, level or stream format at any time.
    void note_downstream_change() { downstream_changed_ = true; }
    KeyframeRequests &keyframe_requests() { return keyframe_requests_; }

private:
    // A change to any of these takes the device through Initialization again.
    struct Format {
        SourceFormat source;
        Size visible;
        Fraction frame_rate;
        StreamConstraints constraints;

        bool operator==(const Format &) const = default;
    };

    Status read_caps(const GstCaps *caps);
    Format format_for(GstBuffer *buffer, Size visible) const;
    Status configure(const Format &format);
    Status initialization(const Format &format, const Settings &settings);
    Status change_parameters(const Settings &settings);
    Status start_sequence(const Settings &settings);
    void accept(const Settings &settings);
    void refuse(const Settings &settings, const Error &error);
    void annotate(GstVideoCodecFrame &frame, RawFrame &raw, GstClockTime stream_time);

    CodecElement &element_;
    StagedProperties<EncoderOptions> &options_;
    GstVideoEncoder *encoder_;
    Encoder &device_;
    EncoderCommands &commands_;
    EncoderOutput &output_;
    PendingFrames<EncoderCaps> &frames_;
    EncoderTimestamps &timestamps_;
    std::shared_ptr<Statistics> statistics_;
    KeyframeRequests keyframe_requests_;

    CapsPtr input_caps_;
    std::shared_ptr<const EncoderCaps> caps_;
    bool caps_need_keyframe_ = false;
    std::optional<Format> format_;     // Nothing while the device does not stream.
    std::optional<Settings> accepted_; // Nothing until the first have been.
    std::shared_ptr<const Sequence> sequence_;
    TagListPtr tags_;
    bool warned_of_regions_ = false, warned_of_bitrate_ = false;
    std::atomic<bool> downstream_changed_ = false;
};

} // namespace stateful
