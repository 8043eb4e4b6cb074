// The way of a picture through the decoder: parse, feed, collect, deliver.
#include "device/decoder.h"

namespace stateful {

Result<bool> Decoder::step(Lock &lock)
{
    if (!output_.streaming || capture_.closed() || !(running() || states_.is(State::initialization)))
        return false;
    if (delivered_ < pictures_.size())
        return deliver(lock);
    if (std::exchange(engine_is_stale_, false)) {
        RETURN_IF_FAILED(outside(lock, [&] { return engine_.flush(); }));
        return true;
    }
    // Feeding goes first, so that the engine works while its results travel on.
    Result<bool> fed = after_drain_ != AfterDrain::none ? empty_engine(lock)
                       : staged_                        ? feed(lock)
                                                        : parse(lock);
    Result<bool> worked = fed && !*fed ? collect(lock) : fed;
    if (worked || !std::exchange(headers_on_trial_, false))
        return worked;
    return doubt_headers(lock, worked.error()).map([] { return true; });
}

Result<bool> Decoder::parse(Lock &lock)
{
    if (!parser_starved_) {
        auto unit = outside(lock, [&] { return parser_->next(); });
        parser_starved_ = !unit || !*unit;
        if (!unit) {
            parser_error_ = unit.error();
            headers_on_trial_ = false;
            after_drain_ = AfterDrain::failure;
        } else if (*unit) {
            stage(std::move(**unit));
        }
        tracker_.release_parsed(*parser_);
    } else if (output_.next()) {
        Chunk chunk = take_output();
        tracker_.given_to_parser(chunk.id);
        outside(lock, [&] { parser_->push(std::move(chunk)); });
        parser_starved_ = false;
    } else if (std::exchange(unit_must_end_, false)) {
        parser_->finish();
        parser_starved_ = false;
    } else if (output_.at_stop()) {
        after_drain_ = AfterDrain::drain;
    } else {
        return false;
    }
    return true;
}

void Decoder::stage(AccessUnit unit)
{
    using enum ResumeGate::Verdict;
    const auto verdict = gate_.judge(unit);
    if (verdict == skip) {
        tracker_.skipped(unit);
        if (unit.ends_stream && !engine_.empty())
            end_of_stream();
        return;
    }
    unit.serial = ++serial_;
    // What lies before the first resume point is not missed.
    unit.after_gap = unit.after_gap && verdict != resume && verdict != decode_hidden;
    const bool wanted = verdict == decode || (verdict == resume && !unit.leading);
    staged_resumes_ = verdict == resume;
    staged_ = std::make_shared<const AccessUnit>(std::move(unit));

    const bool options_changed = options_ != engine_options_ && staged_->resume == Resume::closed;
    if (engine_format_ != staged_->stream->coded || options_changed) {
        after_drain_ = AfterDrain::new_engine;
        staged_resumes_ = true;
    }
    tracker_.submitted(staged_, wanted);
}

Result<bool> Decoder::feed(Lock &lock)
{
    if (!engine_.has_room())
        return false;
    const AccessUnitPtr unit = std::exchange(staged_, nullptr);
    headers_on_trial_ = unit->is_resume_point();
    RETURN_IF_FAILED(
        outside(lock, [&] { return engine_.submit(staged_resumes_ ? standalone(unit) : unit); }));
    if (unit->ends_stream)
        end_of_stream();
    return true;
}

Result<bool> Decoder::empty_engine(Lock &lock)
{
    if (!engine_.empty()) {
        if (!engine_.has_room())
            return false;
        RETURN_IF_FAILED(outside(lock, [&] { return engine_.drain(); }));
        return true;
    }

    tracker_.mark_lost_before(staged_ ? staged_->serial : UINT64_MAX);
    switch (std::exchange(after_drain_, AfterDrain::none)) {
    case AfterDrain::new_engine: RETURN_IF_FAILED(open_engine(lock)); break;
    case AfterDrain::end_of_stream:
        // A STOP may have come in a source change since the mark. Its drain keeps its one LAST.
        if (!output_.has_stop())
            close_capture(Last::end_of_stream);
        break;
    case AfterDrain::drain:
        if (refusal_)
            return fail(*refusal_);
        close_capture(Last::drain);
        break;
    case AfterDrain::failure: return fail(*parser_error_);
    case AfterDrain::go_on:
    case AfterDrain::none: break;
    }
    return true;
}

Status Decoder::open_engine(Lock &lock)
{
    const auto stream = staged_->stream;
    engine_options_ = options_;
    auto engine = outside(lock, [&]() -> Result<std::unique_ptr<DecoderEngine>> {
        engine_.replace(nullptr);
        if (!stream->coded.size.fits_in(limits::picture))
            return fail(limits::picture_refusal(stream->coded.size));
        return backend_.open_decoder(*standalone(staged_), engine_options_);
    });
    headers_on_trial_ = !engine;
    if (!engine) {
        staged_.reset();
        return fail(engine.error());
    }
    engine_.replace(std::move(*engine));
    engine_format_ = stream->coded;
    dynamic_resolution_change({stream, engine_->format(), engine_->delay()});
    return {};
}

// Headers that ask for the impossible in mid-stream may just be garbled. The next resume point tells.
Status Decoder::doubt_headers(Lock &lock, const Error &refusal)
{
    if (!std::exchange(stream_is_proven_, false) ||
        (refusal.code != Errc::unsupported && refusal.code != Errc::bad_stream))
        return fail(refusal);
    refusal_ = refusal;
    engine_format_.reset();
    if (staged_ && staged_->resume != Resume::no) {
        after_drain_ = AfterDrain::new_engine;
        staged_resumes_ = true;
    } else {
        staged_.reset();
        gate_.close();
    }
    tracker_.mark_lost_before(staged_ ? staged_->serial : UINT64_MAX);
    outside(lock, [&] { engine_.replace(nullptr); });
    return {};
}

Result<bool> Decoder::collect(Lock &lock)
{
    if (!engine_.can_collect())
        return false;
    auto decoded = outside(lock, [&] { return engine_.collect(); });
    RETURN_IF_FAILED(decoded);
    for (const AccessUnitPtr &unit : engine_->take_rejected())
        tracker_.rejected(*unit);
    if (!*decoded)
        return true;
    stream_is_proven_ = true;
    refusal_.reset();
    if (auto frame = tracker_.received(std::move(**decoded)))
        pictures_.push_back(std::move(*frame));
    return true;
}

Result<bool> Decoder::deliver(Lock &lock)
{
    DecodedFrame frame = pictures_[delivered_];
    // Headers do not announce everything: VP9 scales on any frame, and the engine may have been replaced.
    if (!format_.source().describes(frame.unit->stream, frame.picture.format)) {
        dynamic_resolution_change({frame.unit->stream, frame.picture.format, engine_ ? engine_->delay() : 0});
        return true;
    }
    if (!capture_.has_empty())
        return false;
    if (!capture_.next_holds(format_.buffer_size()))
        return true;

    if (const auto conversion = format_.apply(frame.picture)) {
        auto converted = outside(lock, [&] { return convert_(frame.picture, *conversion); });
        RETURN_IF_FAILED(converted);
        frame.picture = std::move(*converted);
    }
    const bool damaged = frame.damaged;
    capture_.fill(std::move(frame), damaged);
    delivered_++;
    return true;
}

} // namespace stateful
