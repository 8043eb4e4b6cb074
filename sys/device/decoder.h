// The stateful decoder. decoder.cpp has the client's sequences, decoder_steps.cpp the pictures' path.
#pragma once

#include "device/capture_format.h"
#include "device/device.h"
#include "device/engine_driver.h"
#include "device/frame_tracker.h"
#include "device/resume_gate.h"

namespace stateful {

class Decoder final : public Device<DecoderState, Chunk, DecodedFrame> {
public:
    using MakeParser = std::function<std::unique_ptr<Parser>(Codec)>;
    using Convert = std::function<Result<Picture>(const Picture &, const Conversion &)>;

    Decoder(Backend &backend, MakeParser make_parser, Convert convert)
        : Device({decoder_transitions, decoder_state_names}), backend_(backend),
          make_parser_(std::move(make_parser)), convert_(std::move(convert))
    {
        commit_output_format({});
    }

    // ENUM_FMT on OUTPUT and on CAPTURE; ENUM_FRAMESIZES and the profiles.
    std::vector<Codec> output_formats() const;
    std::vector<PixelFormat> capture_formats() const;
    static FormatFlags flags_of(Codec codec) { return {info_of(codec).takes_unparsed_stream, true}; }
    Capabilities capabilities(Codec codec) const { return backend_.capabilities(Direction::decode, codec); }

    // G_FMT, TRY_FMT and S_FMT on OUTPUT. Size and colour stand in for the stream's until its headers are
    // parsed, so that capture setup may go ahead of them.
    BytestreamFormat output_format() const;
    static BytestreamFormat try_output_format(BytestreamFormat format);
    Result<BytestreamFormat> set_output_format(const BytestreamFormat &format);
    // In force from the next closed resume point.
    void set_options(DecoderOptions options);

    // G_FMT, TRY_FMT, S_FMT, G_SELECTION and S_SELECTION on CAPTURE.
    Result<CaptureFormat> capture_format() const;
    RawFormat try_capture_format(const CaptureRequest &request) const;
    Result<RawFormat> set_capture_format(const CaptureRequest &request);
    Result<Rect> set_selection(Selection target, Rect area);

    // DECODER_CMD. False if it had nothing to do.
    Result<bool> command(Command command);
    Status try_command(Command command) const;

private:
    // What follows once the engine is empty.
    enum class AfterDrain { none, resume, new_engine, end_of_stream, drain, failure };
    enum class ParserState { needs_input, has_input };
    enum class StreamState {
        starting,         // No picture yet: headers that are rejected are an error.
        decoding,         // Headers that are rejected may just be garbled.
        headers_rejected, // With `error_`, which a drain reports unless a picture comes first.
        failed,           // With `error_`, which follows the pictures that the engine holds.
    };
    // What the engine was given last.
    enum class LastInput { picture, headers, before_seek };
    // Parsed, and not yet submitted.
    struct NextUnit {
        AccessUnitPtr unit;
        bool restarts = false; // The engine starts afresh with it.
    };

    unsigned buffers_needed(Side side) const override;
    size_t buffer_size(Side side) const override;
    bool has_event(Event) const override { return true; }
    void on_buffers_changed(Lock &lock, Side side) override;
    Status on_stream_on(Lock &lock, Side side) override;
    void on_stream_off(Lock &lock, Side side) override;
    void on_dequeued(const Captured<DecodedFrame> &buffer) override;

    // The specification's sequences.
    void initialization(Lock &lock);
    Status finish_capture_setup();
    void seek();
    void finish_seek();
    void dynamic_resolution_change(Source source);
    Result<bool> drain();
    void end_of_stream();
    void stop_capture();

    bool running() const { return states_.is(State::decoding, State::drain, State::resolution_change); }
    void commit_output_format(const BytestreamFormat &format);
    bool buffers_fit() const;
    Status check_buffers_fit() const;
    Status check_capture_settable() const;

    Result<bool> step(Lock &lock) override;
    Result<bool> parse(Lock &lock);
    void accept(AccessUnit unit);
    Result<bool> feed(Lock &lock);
    Status open_engine(Lock &lock);
    Status skip_rejected_headers(Lock &lock, const Error &error);
    Result<bool> drain_engine(Lock &lock);
    void mark_pending_lost() { tracker_.mark_lost_before(next_.unit ? next_.unit->serial : UINT64_MAX); }
    Result<bool> collect(Lock &lock);
    Result<bool> deliver(Lock &lock);

    Backend &backend_;
    MakeParser make_parser_;
    Convert convert_;
    BytestreamFormat output_format_;
    DecoderOptions options_, engine_options_;
    CaptureFormat format_;
    bool source_change_pending_ = false; // Until the client has set CAPTURE up for it.

    std::unique_ptr<Parser> parser_;
    ParserState parser_state_ = ParserState::needs_input;
    ResumeGate gate_;
    FrameTracker tracker_{results_};
    uint64_t serial_ = 0;
    NextUnit next_;
    StreamState stream_state_ = StreamState::starting;
    Error error_{};

    EngineDriver<DecoderEngine> engine_;
    std::optional<CodedFormat> engine_format_;
    LastInput last_input_ = LastInput::picture;
    AfterDrain after_drain_ = AfterDrain::none;

    // In display order, as the engine gave them. The first `delivered_` are in CAPTURE buffers too, and are
    // kept so that stopping that queue loses none.
    std::deque<DecodedFrame> pictures_;
    size_t delivered_ = 0;
};

} // namespace stateful
