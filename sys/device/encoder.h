// The stateful encoder. encoder_formats.cpp has what the client sets, and encoder.cpp the specification's
// sequences and the path of the frames.
#pragma once

#include "device/bitrate_scaler.h"
#include "device/device.h"
#include "device/encoder_setup.h"
#include "device/engine_driver.h"

#include <set>

namespace stateful {

// The part of a stream that one configuration and one engine make.
struct Sequence {
    EncoderConfig config;
    EncoderTraits traits;
};

struct EncodedFrame {
    Encoded coded;
    std::shared_ptr<const Sequence> sequence;
};

class Encoder final : public Device<EncoderState, RawFrame, EncodedFrame> {
public:
    explicit Encoder(Backend &backend) : Device({encoder_transitions, encoder_state_names}), backend_(backend)
    {
    }

    // ENUM_FMT on CAPTURE and on OUTPUT; ENUM_FRAMESIZES and the profiles. Any frame interval is possible.
    std::vector<Codec> capture_formats() const;
    std::vector<PixelFormat> output_formats() const;
    static FormatFlags flags_of(Codec) { return {.coded_frame_interval = true}; }
    Capabilities capabilities(Codec codec) const { return backend_.capabilities(Direction::encode, codec); }

    // G_FMT, TRY_FMT and S_FMT on CAPTURE, where size and colour follow from OUTPUT.
    BytestreamFormat capture_format() const;
    BytestreamFormat try_capture_format(const BytestreamFormat &format) const;
    Result<BytestreamFormat> set_capture_format(const BytestreamFormat &format);
    // TRY_FMT and S_FMT on OUTPUT.
    static SourceFormat try_output_format(SourceFormat format);
    Result<SourceFormat> set_output_format(SourceFormat format);
    // S_PARM. Setting the raw rate sets the coded one too.
    Status set_frame_rate(Side side, Fraction rate);
    // S_SELECTION. A frame's own visible rectangle may move it, but not resize it.
    Result<Rect> set_crop(Rect area);
    Status set_constraints(StreamConstraints constraints);
    // G_FMT on OUTPUT, G_PARM, G_SELECTION and G_EXT_CTRLS.
    Result<EncoderSetup> setup() const;
    // Null while no engine is open.
    std::shared_ptr<const Sequence> sequence() const;

    // S_EXT_CTRLS, for the frames that are queued from now on. Errc::busy: drain and reset first.
    Status set_controls(const Settings &settings);
    // TRY_EXT_CTRLS: whether the encoder could go on with them after a reset, which is then quick.
    Status try_controls(const Settings &settings);

    // Gives the next frame to an engine that has nothing to do, and only then wakes the polling thread.
    void feed_now();

    // The next frame that the engine gets refers to nothing from that one on. With none, it is a keyframe.
    void invalidate_references(std::optional<InputId> lost);

    // ENCODER_CMD. False if it had nothing to do.
    Result<bool> command(Command command);
    Status try_command(Command command) const;

private:
    struct OpenEngine {
        EncoderConfig config;
        std::unique_ptr<EncoderEngine> engine;
    };

    unsigned buffers_needed(Side side) const override;
    size_t buffer_size(Side side) const override;
    bool has_event(Event event) const override { return event == Event::end_of_stream; }
    void on_buffers_changed(Lock &lock, Side side) override;
    Status on_stream_on(Lock &lock, Side side) override;
    void on_stream_off(Lock &lock, Side side) override;
    Status on_queue_output(RawFrame &frame) override;
    void on_dequeued(const Captured<EncodedFrame> &buffer) override;

    BytestreamFormat adjusted(Codec codec, size_t buffer_size) const;
    Status check_reconfigurable() const;
    Result<EncoderConfig> configure_with(Lock &lock, const Settings &settings);
    Status prepare_engine(Lock &lock, const Settings &settings);
    Status check_command(Command command) const;

    // The specification's sequences.
    Status start_stream(Lock &lock);
    bool drain(size_t frames_before);
    bool drain_at_gop_end();
    void stop_output();
    bool resume_after_stop();
    void reset(Lock &lock);

    Result<bool> step(Lock &lock) override;
    Result<bool> feed(Lock &lock);
    bool gop_has_ended() const;
    Result<bool> collect(Lock &lock);
    bool deliver();

    Backend &backend_;
    EncoderSetup setup_{.source = {.size = default_size}, .crop = {0, 0, default_size}};
    size_t requested_buffer_size_ = 0;

    OpenEngine prepared_;
    EngineDriver<EncoderEngine> engine_;
    std::shared_ptr<const Sequence> sequence_;
    std::shared_ptr<const Settings> settings_; // Filled in, for the frames that are queued next.

    BitrateScaler scaler_;
    std::optional<InputId> lost_; // The earliest since a frame was submitted.
    bool keyframe_wanted_ = false;
    InputId last_keyframe_ = 0;

    bool paused_ = false;
    std::optional<InputId> latest_id_; // Since the last reset.
    std::optional<size_t> frames_before_gop_stop_;
    unsigned frames_in_gop_ = 0;
    unsigned flat_b_frames_ = 0;        // The most that have come out in a row without nesting.
    std::multiset<InputId> unfinished_; // Taken from OUTPUT, and not yet dequeued from CAPTURE.
    std::optional<EncodedFrame> finished_;
};

} // namespace stateful
