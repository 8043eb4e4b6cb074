// The decoding engine: keeps a session fed, and replaces it where the stream or a flush demands.
#include "backends/vpl/decode_session.h"
#include "backends/vpl/gpu.h"
#include "backends/vpl/support.h"
#include "backends/vpl/waiting.h"
#include "convert/converter.h"
#include "core/log.h"
#include "va/retire.h"

#include <utility>

namespace stateful::vpl {
namespace {

class GpuDecoder final : public DecoderEngine {
public:
    GpuDecoder(const Gpu &gpu, const DecodeSession::Config &config, unsigned delay)
        : display_(gpu.display), config_(config), delay_(delay), watchdog_(gpu.watchdog), pool_(gpu.display),
          copier_(gpu.watchdog, *gpu.counters)
    {
    }
    ~GpuDecoder() override { close("the engine ends"); }

    Status open(const AccessUnit &first)
    {
        if (first.stream)
            config_.visible = first.stream->coded.visible;
        auto session = DecodeSession::open(display_, config_, first);
        RETURN_IF_FAILED(session);
        session_ = std::move(*session);
        format_ = session_->format();
        return {};
    }

    RawFormat format() const override { return format_; }
    unsigned delay() const override { return delay_; }
    bool kept_references() const override { return true; }
    std::vector<AccessUnitPtr> take_rejected() override { return std::exchange(rejected_, {}); }

    bool has_room() const override
    {
        return status_ && task_ == Task::none && in_flight() + reserves_last_slot() < config_.depth;
    }

    Status submit(AccessUnitPtr unit) override
    {
        if (unit->data.empty())
            return {};
        // After Reset the runtime starts only at a keyframe.
        if (state_ == SessionState::rewound && unit->resume != Resume::closed)
            close("it cannot start at an open resume point");
        if (!session_)
            RETURN_IF_FAILED(open(*unit));
        unit_ = std::move(unit);
        // A refused frame can stay behind in the runtime, and come out in place of another.
        if (!is_clean() && unit_->resume == Resume::closed) {
            status_ = empty_session();
            return {};
        }
        if (unit_->is_resume_point())
            state_ = SessionState::clean;
        // The AV1 decoder crashes on a frame whose references were never there. A JPEG picture is no resume
        // point if its frame header is invalid, and with such values the driver writes out of bounds.
        const bool is_unsafe =
            config_.codec == Codec::jpeg || (config_.codec == Codec::av1 && !session_->has_decoded());
        if (is_unsafe && unit_->resume == Resume::no) {
            end_unit(false);
            return {};
        }
        if (config_.codec == Codec::jpeg)
            state_ = SessionState::jpeg_unanswered;
        session_->begin(unit_);
        task_ = Task::feeding;
        status_ = feed();
        return {};
    }

    Status drain() override
    {
        unit_.reset();
        status_ = empty_session();
        return {};
    }

    Result<Step> receive() override
    {
        if (status_)
            status_ = feed();
        if (in_flight() > 0)
            return take_picture();
        RETURN_IF_FAILED(status_);
        if (task_ == Task::none)
            return Idle::needs_input;
        if (task_ == Task::emptied)
            return unit_ ? reopen() : end_drain();
        back_off();
        return still_working();
    }

    Status flush() override
    {
        RETURN_IF_FAILED(status_);
        // A new session forgets more surely, and takes milliseconds.
        const bool can_rewind =
            has_nal_units(config_.codec) || (!gpu_codec(config_.codec).reorders && task_ == Task::none);
        if (session_ && is_clean() && can_rewind && session_->rewind())
            state_ = SessionState::rewound;
        else
            close("it cannot be reset for a seek");
        rejected_.clear();
        unit_.reset();
        task_ = Task::none;
        watchdog_.note_progress();
        return {};
    }

private:
    enum class Task {
        none,
        feeding,  // `unit_` is not yet all in.
        emptying, // For a drain, or because `unit_` needs a new session.
        emptied,  // Every picture is promised.
    };

    enum class SessionState {
        clean,
        rewound,        // It has had no unit since a flush.
        lost_reference, // The runtime has rejected one since the latest resume point.
        // The latest JPEG has given no picture. The runtime may then make nothing of sound ones either.
        jpeg_unanswered,
    };

    bool is_clean() const { return state_ == SessionState::clean || state_ == SessionState::rewound; }
    size_t in_flight() const { return session_ ? session_->in_flight() : 0; }

    // The AV1 decoder takes all the pictures that it has, and tells of none until all are complete. The GPU
    // would then stand idle, but for one picture that comes after the wait has begun.
    bool reserves_last_slot() const
    {
        return config_.codec == Codec::av1 && config_.depth > 2 && !has_waited_;
    }

    void close(const char *reason)
    {
        if (session_)
            LOG(debug, vpl, "closing the session: ", reason);
        const bool busy = in_flight() > 0 || task_ != Task::none;
        va::retire(std::move(session_), busy, watchdog_.limit());
        state_ = SessionState::clean;
    }

    // A decoder that holds nothing back is not told of a drain, at which VP9's would drop its references.
    Status empty_session()
    {
        task_ = session_ && gpu_codec(config_.codec).reorders ? Task::emptying : Task::emptied;
        if (session_)
            session_->begin(nullptr);
        return feed();
    }

    Status feed()
    {
        while (task_ == Task::feeding || task_ == Task::emptying) {
            const size_t before = in_flight();
            const auto fed = session_->feed(pool_);
            if (state_ == SessionState::jpeg_unanswered && in_flight() != before)
                state_ = SessionState::clean;
            RETURN_IF_FAILED(fed);
            if (*fed == FeedResult::busy)
                return {};
            watchdog_.note_progress();
            if (*fed == FeedResult::partial)
                continue;
            if (task_ == Task::emptying)
                task_ = Task::emptied;
            else if (*fed == FeedResult::incompatible && !new_headers_are_damage())
                return drain_for_new_session();
            else
                end_unit(*fed == FeedResult::complete);
        }
        return {};
    }

    void end_unit(bool decoded)
    {
        if (!decoded) {
            if (unit_->reference && !unit_->leading)
                state_ = SessionState::lost_reference;
            rejected_.push_back(unit_);
        }
        unit_.reset();
        task_ = Task::none;
    }

    // In H.264 and HEVC, sound headers change only at a resume point.
    bool new_headers_are_damage() const
    {
        return unit_->damaged || (has_nal_units(config_.codec) && !unit_->is_resume_point());
    }

    Status drain_for_new_session()
    {
        if (unit_->resume != Resume::closed || unit_->serial == reopened_at_)
            return fail(Errc::unsupported, "The ", info_of(config_.codec).title,
                        " stream changes its size or format between keyframes, which the GPU cannot follow.");
        return empty_session();
    }

    Result<Step> reopen()
    {
        task_ = Task::none;
        close("a keyframe follows new headers, or damage");
        reopened_at_ = unit_->serial;
        RETURN_IF_FAILED(submit(standalone(unit_)));
        return Idle::working;
    }

    Result<Step> end_drain()
    {
        task_ = Task::none;
        return Idle::drained;
    }

    Result<Step> take_picture()
    {
        auto decoded = session_->take(receive_timeout(has_room() || reserves_last_slot()));
        RETURN_IF_FAILED(decoded);
        has_waited_ = !*decoded;
        if (!*decoded)
            return still_working();
        watchdog_.note_progress();
        if (session_->is_short_of_surfaces(pool_)) {
            const auto copy = copy_out((*decoded)->picture);
            RETURN_IF_FAILED(copy);
            (*decoded)->picture = *copy;
        }
        return std::move(**decoded);
    }

    // To a surface that the decoder does not know, so that it can use its own again.
    Result<Picture> copy_out(const Picture &picture)
    {
        if (!std::exchange(has_copied_, true))
            LOG(info, vpl,
                "downstream holds as many surfaces as the driver can track: further pictures are copied");
        Conversion same{picture.format};
        same.target.visible = {0, 0, picture.format.visible.size};
        return copier_.to_surface(picture, same, false, display_);
    }

    Result<Step> still_working()
    {
        RETURN_IF_FAILED(watchdog_.note_wait());
        return Idle::working;
    }

    const std::shared_ptr<va::Display> display_;
    DecodeSession::Config config_;
    const unsigned delay_;
    Watchdog watchdog_;
    va::SurfacePool pool_;
    convert::Converter copier_;
    bool has_copied_ = false;
    std::unique_ptr<DecodeSession> session_;
    RawFormat format_;
    Task task_ = Task::none;
    Status status_; // Told once the pictures that had a sync point before it are out.
    AccessUnitPtr unit_;
    uint64_t reopened_at_ = 0;
    SessionState state_ = SessionState::clean;
    bool has_waited_ = false; // For the picture that is next.
    std::vector<AccessUnitPtr> rejected_;
};

} // namespace

Result<std::unique_ptr<DecoderEngine>> open_decoder(const Gpu &gpu, const AccessUnit &first,
                                                    DecoderOptions options)
{
    const CodedFormat &coded = first.stream->coded;
    const auto support =
        find_support(*gpu.display, Direction::decode, coded.codec, coded.profile, coded.sampling, coded.size);
    RETURN_IF_FAILED(support);

    // Depth delays no picture, so low latency has nothing to gain from less of it.
    const DecodeSession::Config config{coded.codec,
                                       support->pixels,
                                       options.async_depth ? options.async_depth : default_depth,
                                       coded.reordered_pictures,
                                       coded.visible,
                                       gpu.watchdog};
    // The runtime may wait until its whole buffer of pictures is full.
    const unsigned held =
        config.reordered == 0 ? 0 : std::max(coded.buffered_pictures, coded.reordered_pictures);
    auto decoder = std::make_unique<GpuDecoder>(gpu, config, held - coded.reordered_pictures);
    RETURN_IF_FAILED(decoder->open(first));
    return decoder;
}

} // namespace stateful::vpl
