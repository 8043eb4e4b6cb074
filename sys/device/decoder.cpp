#include "device/decoder.h"

namespace stateful {

std::vector<Codec> Decoder::output_formats() const
{
    return backend_.supported_codecs(Direction::decode);
}

std::vector<PixelFormat> Decoder::capture_formats() const
{
    const Lock lock = lock_state();
    return format_.formats();
}

BytestreamFormat Decoder::output_format() const
{
    const Lock lock = lock_state();
    BytestreamFormat format = output_format_;
    if (const auto &stream = format_.source().stream) {
        format.size = stream->coded.size;
        format.colour = stream->colour;
    }
    return format;
}

BytestreamFormat Decoder::try_output_format(BytestreamFormat format)
{
    // Clients size their buffers by the first pictures, and cut off what does not fit.
    constexpr size_t least = 1 << 20;
    format.size = format.size.empty() ? default_size : at_most(format.size, limits::picture);
    const size_t usual = frame_bytes(PixelFormat::nv12, format.size) / 2;
    format.buffer_size =
        std::clamp(format.buffer_size ? format.buffer_size : usual, least, limits::unit_bytes);
    return format;
}

Result<BytestreamFormat> Decoder::set_output_format(const BytestreamFormat &format)
{
    const Lock lock = lock_between_steps();
    RETURN_IF_FAILED(check_failure());
    if (has_buffers())
        return fail(Errc::busy, "Free the buffers of both queues before changing the coded format.");
    commit_output_format(format);
    return output_format_;
}

void Decoder::commit_output_format(const BytestreamFormat &format)
{
    output_format_ = try_output_format(format);
    parser_ = make_parser_(format.codec);
    format_ =
        CaptureFormat({.format = {.size = output_format_.size, .visible = {0, 0, output_format_.size}}});
}

void Decoder::set_options(DecoderOptions options)
{
    const Lock lock = lock_state();
    options_ = options;
}

Result<CaptureFormat> Decoder::capture_format() const
{
    const Lock lock = lock_state();
    RETURN_IF_FAILED(check_failure());
    return format_;
}

RawFormat Decoder::try_capture_format(const CaptureRequest &request) const
{
    const Lock lock = lock_state();
    return CaptureFormat(format_).set(request);
}

Result<RawFormat> Decoder::set_capture_format(const CaptureRequest &request)
{
    const Lock lock = lock_between_steps();
    RETURN_IF_FAILED(check_capture_settable());
    return format_.set(request);
}

Result<Rect> Decoder::set_selection(Selection target, Rect area)
{
    const Lock lock = lock_between_steps();
    RETURN_IF_FAILED(check_capture_settable());
    return format_.select(target, area);
}

Status Decoder::check_capture_settable() const
{
    RETURN_IF_FAILED(check_failure());
    if ((running() && !source_change_pending_) || (states_.is(State::seek) && capture_.streaming))
        return fail(Errc::busy, "Stop decoding before changing the CAPTURE format.");
    return {};
}

Status Decoder::try_command(Command command) const
{
    const Lock lock = lock_state();
    RETURN_IF_FAILED(check_failure());
    if (command != Command::start && command != Command::stop)
        return fail(Errc::invalid, "A decoder takes the commands START and STOP alone.");
    return {};
}

Result<bool> Decoder::command(Command command)
{
    RETURN_IF_FAILED(try_command(command));
    const Lock lock = lock_and_wake();
    if (command == Command::stop)
        return drain();
    if (states_.is(State::drain) && !source_change_pending_)
        return fail(Errc::busy, "Dequeue the LAST buffer before starting again.");
    if (!both_streaming() || states_.is(State::initialization, State::decoding))
        return false;
    RETURN_IF_FAILED(finish_capture_setup());
    return true;
}

unsigned Decoder::buffers_needed(Side side) const
{
    const auto &stream = format_.source().stream;
    return side == Side::capture && stream ? stream->coded.buffered_pictures + 1 : 1;
}

size_t Decoder::buffer_size(Side side) const
{
    return side == Side::output ? output_format_.buffer_size : format_.buffer_size();
}

bool Decoder::buffers_fit() const
{
    return capture_.count_of_size(format_.buffer_size()) >= buffers_needed(Side::capture);
}

Status Decoder::check_buffers_fit() const
{
    if (!buffers_fit())
        return fail(Errc::invalid, "The stream needs ", buffers_needed(Side::capture), " CAPTURE buffers of ",
                    format_.buffer_size(), " bytes: add buffers, or replace them.");
    return {};
}

void Decoder::on_buffers_changed(Lock &lock, Side side)
{
    if (side == Side::output && output_.count == 0)
        initialization(lock);
    if (side == Side::capture && states_.is(State::capture_setup) && buffers_fit())
        states_.enter(State::stopped);
}

Status Decoder::on_stream_on(Lock &, Side side)
{
    if (states_.is(State::seek)) {
        if (side == Side::output)
            finish_seek();
        return {};
    }
    if (!both_streaming())
        return {};
    return finish_capture_setup();
}

void Decoder::on_stream_off(Lock &, Side side)
{
    if (side == Side::output)
        seek();
    else
        stop_capture();
}

void Decoder::on_dequeued(const Captured<DecodedFrame> &buffer)
{
    if (buffer.content) {
        tracker_.dequeued(*buffer.content);
        pictures_.pop_front();
        delivered_--;
    }
    if (buffer.last != Last::no)
        states_.enter(states_.is(State::resolution_change) ? State::capture_setup : State::stopped);
}

void Decoder::initialization(Lock &lock)
{
    if (states_.is(State::seek))
        states_.enter(State::initialization);
    events_.clear();
    source_change_pending_ = false;
    stream_state_ = StreamState::starting;
    last_input_ = LastInput::picture;
    engine_format_.reset();
    format_ = CaptureFormat({.format = format_.source().format});
    parser_ = make_parser_(output_format_.codec);
    unlocked(lock, [&] { engine_.replace(nullptr); });
}

Status Decoder::finish_capture_setup()
{
    RETURN_IF_FAILED(check_buffers_fit());
    source_change_pending_ = false;
    capture_.reopen();
    // START has come before the LAST of a source change, which is withdrawn.
    if (states_.is(State::drain))
        return {};
    // Likewise, or the client has gone ahead with a size of its own.
    if (states_.is(State::resolution_change, State::initialization))
        states_.enter(State::capture_setup);
    if (states_.is(State::capture_setup))
        states_.enter(State::stopped);
    states_.enter(State::decoding);
    // A drain goes on after the source changes that it has met.
    if (output_.has_stop() || after_drain_ == AfterDrain::end_of_stream)
        states_.enter(State::drain);
    return {};
}

void Decoder::seek()
{
    cancel_output();
    capture_.requeue_done();
    std::erase(events_, Event::end_of_stream);
    pictures_.clear();
    delivered_ = 0;
    tracker_.flush();
    next_ = {};
    after_drain_ = AfterDrain::none;
    last_input_ = engine_ ? LastInput::before_seek : LastInput::picture;
    gate_.close();
    parser_->reset();
    parser_state_ = ParserState::needs_input;
    if (stream_state_ != StreamState::decoding)
        stream_state_ = StreamState::starting;

    if (states_.is(State::capture_setup))
        states_.enter(State::stopped);
    if (!states_.is(State::initialization, State::seek))
        states_.enter(State::seek);
}

void Decoder::finish_seek()
{
    states_.enter(State::decoding);
    if (!capture_.streaming)
        states_.enter(State::stopped);
    // The seek has aborted a source change, which the client must hear of again.
    if (source_change_pending_)
        dynamic_resolution_change(format_.source());
}

// Every picture from before the change has been dequeued: clients that stop CAPTURE at the event lose none.
void Decoder::dynamic_resolution_change(Source source)
{
    LOG(info, device, "source change: ", source.stream->coded, ", decoded as ", source.format,
        "; reordering ", source.stream->coded.reordered_pictures, ", delay ", source.delay, " frames");
    format_.change_source(std::move(source));
    source_change_pending_ = true;
    if (running())
        close_capture(Last::source_change);
    else
        queue_event(Event::source_change);

    if (states_.is(State::initialization))
        states_.enter(State::capture_setup);
    else if (states_.is(State::decoding))
        states_.enter(State::resolution_change);
}

Result<bool> Decoder::drain()
{
    if (states_.is(State::drain) || output_.has_stop())
        return fail(Errc::busy, "A drain is in progress: dequeue its LAST buffer first.");
    if (both_streaming() && states_.is(State::stopped) && !source_change_pending_)
        return false;
    // Even where no drain begins: a stream of one picture has to show its headers.
    output_.mark_end_of_data();
    if (!both_streaming())
        return false;
    LOG(debug, device, "STOP with ", output_.waiting(), " OUTPUT buffers queued");
    output_.stop_after(output_.waiting());
    if (states_.is(State::decoding))
        states_.enter(State::drain);
    return true;
}

void Decoder::end_of_stream()
{
    // Within a drain the held pictures come out too, but that drain keeps its one LAST.
    after_drain_ = states_.is(State::decoding) ? AfterDrain::end_of_stream : AfterDrain::resume;
    if (states_.is(State::decoding)) {
        states_.enter(State::end_of_stream);
        states_.enter(State::drain);
    }
}

void Decoder::stop_capture()
{
    capture_.cancel();
    delivered_ = 0;
    if (states_.is(State::drain) && !source_change_pending_) {
        output_.clear_stop();
        if (after_drain_ == AfterDrain::drain || after_drain_ == AfterDrain::end_of_stream)
            after_drain_ = AfterDrain::resume;
    }
    if (running())
        states_.enter(states_.is(State::resolution_change) ? State::capture_setup : State::stopped);
}

} // namespace stateful
