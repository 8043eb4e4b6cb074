// The path of a picture through the decoder: parse, feed, collect, deliver.
#include "device/decoder.h"

namespace stateful {
namespace {

// In the other codecs, every frame leaves state behind for the next.
bool is_disposable(const AccessUnit &unit)
{
    const Codec codec = unit.stream->coded.codec;
    return (has_nal_units(codec) || codec == Codec::mpeg2) && !unit.reference && unit.resume == Resume::no &&
           !unit.after_gap && unit.field == Field::both;
}

} // namespace

Result<bool> Decoder::step(Lock &lock)
{
    if (!output_.streaming || capture_.closed() || !(running() || states_.is(State::initialization)))
        return false;
    if (delivered_ < pictures_.size())
        return deliver(lock);
    if (last_input_ == LastInput::before_seek) {
        last_input_ = LastInput::picture;
        RETURN_IF_FAILED(unlocked(lock, [&] { return engine_.flush(); }));
        return true;
    }
    // Feeding goes first, so that the engine works while its results travel on.
    Result<bool> fed = after_drain_ != AfterDrain::none ? drain_engine(lock)
                       : next_.unit                     ? feed(lock)
                                                        : parse(lock);
    Result<bool> worked = fed && !*fed ? collect(lock) : fed;
    return worked ? worked : skip_rejected_headers(lock, worked.error()).map([] { return true; });
}

Result<bool> Decoder::parse(Lock &lock)
{
    if (parser_state_ == ParserState::has_input) {
        auto unit = unlocked(lock, [&] { return parser_->next(); });
        if (unit && *unit)
            accept(std::move(**unit));
        else
            parser_state_ = ParserState::needs_input;
        if (!unit) {
            error_ = unit.error();
            stream_state_ = StreamState::failed;
            after_drain_ = AfterDrain::failure;
        }
        tracker_.release_parsed(*parser_);
    } else if (output_.next()) {
        Chunk chunk = take_output();
        tracker_.given_to_parser(chunk);
        unlocked(lock, [&] { parser_->push(std::move(chunk)); });
        parser_state_ = ParserState::has_input;
    } else if (output_.take_end_of_data()) {
        parser_->finish();
        parser_state_ = ParserState::has_input;
    } else if (output_.at_stop()) {
        after_drain_ = AfterDrain::drain;
    } else {
        return false;
    }
    return true;
}

void Decoder::accept(AccessUnit unit)
{
    using enum ResumeGate::Action;
    const auto action = gate_.classify(unit);
    if (action == skip || (tracker_.wants_references_only(unit.input) && is_disposable(unit))) {
        LOG(frame, device, "skipping a unit of input ", unit.input,
            action == skip ? ": it cannot be decoded from here" : " in a trick mode");
        tracker_.skipped(unit);
        if (unit.ends_stream && !engine_.empty())
            end_of_stream();
        return;
    }
    if (action == resume)
        LOG(debug, device, "decoding resumes at input ", unit.input);
    unit.serial = ++serial_;
    // What lies before the first resume point is not missed.
    unit.after_gap = unit.after_gap && action != resume && action != decode_hidden;
    const bool wanted = action == decode || (action == resume && !unit.leading);
    const bool needs_engine = engine_format_ != unit.stream->coded ||
                              (options_ != engine_options_ && unit.resume == Resume::closed);
    if (needs_engine)
        after_drain_ = AfterDrain::new_engine;
    next_ = {std::make_shared<const AccessUnit>(std::move(unit)), action == resume || needs_engine};
    tracker_.submitted(next_.unit, wanted);
}

Result<bool> Decoder::feed(Lock &lock)
{
    if (!engine_.has_room())
        return false;
    const NextUnit next = std::exchange(next_, {});
    const AccessUnitPtr &unit = next.unit;
    LOG(frame, device, "submitting unit ", unit->serial, " of input ", unit->input, ", ", unit->data.size(),
        " bytes", unit->is_resume_point() ? ", resume point" : "", unit->damaged ? ", damaged" : "",
        unit->after_gap ? ", after a gap" : "");
    last_input_ = unit->is_resume_point() ? LastInput::headers : LastInput::picture;
    RETURN_IF_FAILED(unlocked(lock, [&] { return engine_.submit(next.restarts ? standalone(unit) : unit); }));
    if (unit->ends_stream)
        end_of_stream();
    return true;
}

Result<bool> Decoder::drain_engine(Lock &lock)
{
    if (!engine_.empty()) {
        if (!engine_.has_room())
            return false;
        RETURN_IF_FAILED(unlocked(lock, [&] { return engine_.drain(); }));
        return true;
    }

    if (after_drain_ == AfterDrain::new_engine && delivered_ > 0)
        return false;
    mark_pending_lost();
    switch (std::exchange(after_drain_, AfterDrain::none)) {
    case AfterDrain::new_engine: RETURN_IF_FAILED(open_engine(lock)); break;
    case AfterDrain::end_of_stream:
        // A STOP may have come in a source change since the mark. Its drain keeps its one LAST.
        if (!output_.has_stop())
            close_capture(Last::end_of_stream);
        break;
    case AfterDrain::drain:
        if (stream_state_ == StreamState::headers_rejected)
            return fail(error_);
        close_capture(Last::drain);
        break;
    case AfterDrain::failure: return fail(error_);
    case AfterDrain::resume:
    case AfterDrain::none: break;
    }
    return true;
}

Status Decoder::open_engine(Lock &lock)
{
    const auto stream = next_.unit->stream;
    engine_options_ = options_;
    auto engine = unlocked(lock, [&]() -> Result<std::unique_ptr<DecoderEngine>> {
        engine_.replace(nullptr);
        if (!stream->coded.size.fits_in(limits::picture))
            return fail(limits::picture_refusal(stream->coded.size));
        return backend_.open_decoder(*standalone(next_.unit), engine_options_);
    });
    last_input_ = engine ? LastInput::picture : LastInput::headers;
    if (!engine) {
        next_ = {};
        return fail(engine.error());
    }
    engine_.replace(std::move(*engine));
    engine_format_ = stream->coded;
    dynamic_resolution_change({stream, engine_->format(), engine_->delay()});
    return {};
}

// Headers that ask for the impossible in mid-stream may just be garbled. The next resume point tells.
Status Decoder::skip_rejected_headers(Lock &lock, const Error &error)
{
    if (std::exchange(last_input_, LastInput::picture) != LastInput::headers ||
        stream_state_ != StreamState::decoding ||
        (error.code != Errc::unsupported && error.code != Errc::bad_stream))
        return fail(error);
    LOG(info, device,
        "skipping to the next resume point, in case these headers are garbled: ", error.message);
    stream_state_ = StreamState::headers_rejected;
    error_ = error;
    engine_format_.reset();
    if (next_.unit && next_.unit->resume != Resume::no) {
        after_drain_ = AfterDrain::new_engine;
        next_.restarts = true;
    } else {
        next_ = {};
        gate_.close();
    }
    mark_pending_lost();
    unlocked(lock, [&] { engine_.replace(nullptr); });
    return {};
}

Result<bool> Decoder::collect(Lock &lock)
{
    if (!engine_.can_collect())
        return false;
    auto decoded = unlocked(lock, [&] { return engine_.collect(); });
    RETURN_IF_FAILED(decoded);
    for (const AccessUnitPtr &unit : engine_->take_rejected())
        tracker_.rejected(*unit);
    if (!*decoded)
        return true;
    LOG(frame, device, "unit ", (*decoded)->serial, " is decoded",
        (*decoded)->damaged ? ", with damage" : "");
    if (stream_state_ != StreamState::failed)
        stream_state_ = StreamState::decoding;
    if (auto frame = tracker_.received(std::move(**decoded)))
        pictures_.push_back(std::move(*frame));
    return true;
}

Result<bool> Decoder::deliver(Lock &lock)
{
    DecodedFrame frame = pictures_[delivered_];
    // Headers do not announce everything: VP9 scales on any frame, and the engine may have been replaced.
    if (!format_.source().matches(frame.unit->stream, frame.picture.format)) {
        if (delivered_ > 0)
            return false;
        dynamic_resolution_change({frame.unit->stream, frame.picture.format, engine_ ? engine_->delay() : 0});
        return true;
    }
    if (!capture_.has_empty())
        return false;
    if (!capture_.check_next_size(format_.buffer_size()))
        return true;

    if (const auto conversion = format_.apply(frame.picture)) {
        auto converted = unlocked(lock, [&] { return convert_(frame.picture, *conversion); });
        RETURN_IF_FAILED(converted);
        frame.picture = std::move(*converted);
    }
    const bool damaged = frame.damaged;
    capture_.fill(std::move(frame), damaged);
    delivered_++;
    return true;
}

} // namespace stateful
