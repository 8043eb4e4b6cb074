// The decoding engine: keeps a session fed, and replaces it where the stream or a flush demands.
#include "backends/vpl/decode_session.h"
#include "backends/vpl/gpu.h"
#include "backends/vpl/support.h"
#include "backends/vpl/waiting.h"
#include "va/retire.h"

#include <utility>

namespace stateful::vpl {
namespace {

class GpuDecoder final : public DecoderEngine {
public:
    GpuDecoder(const Gpu &gpu, const DecodeSession::Plan &plan, unsigned delay)
        : display_(gpu.display), plan_(plan), delay_(delay), watchdog_(gpu.watchdog), pool_(gpu.display)
    {
    }
    ~GpuDecoder() override { close(); }

    Status open(const AccessUnit &first)
    {
        auto session = DecodeSession::open(display_, plan_, first);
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
        return status_ && task_ == Task::none && in_flight() + keeps_last_place() < plan_.depth;
    }

    Status submit(AccessUnitPtr unit) override
    {
        if (unit->data.empty())
            return {};
        // After Reset the runtime starts only at a keyframe.
        if (std::exchange(rewound_, false) && unit->resume != Resume::closed)
            close();
        if (!session_)
            RETURN_IF_FAILED(open(*unit));
        unit_ = std::move(unit);
        // A refused frame can stay behind in the runtime, and come out in place of another.
        if ((lost_reference_ || confused_) && unit_->resume == Resume::closed) {
            status_ = empty_session();
            return {};
        }
        lost_reference_ = lost_reference_ && !unit_->is_resume_point();
        // The AV1 decoder crashes on a frame whose references were never there.
        if (plan_.codec == Codec::av1 && unit_->resume == Resume::no && !session_->has_decoded()) {
            end_unit(false);
            return {};
        }
        confused_ = plan_.codec == Codec::jpeg;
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
        const bool is_sound = session_ && !lost_reference_ && !confused_;
        const bool can_rewind =
            has_nal_units(plan_.codec) || (!gpu_codec(plan_.codec).reorders && task_ == Task::none);
        rewound_ = is_sound && can_rewind && session_->rewind();
        if (!rewound_)
            close();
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

    size_t in_flight() const { return session_ ? session_->in_flight() : 0; }

    // The AV1 decoder takes all the pictures that it has, and tells of none until all are complete. The GPU
    // would then stand idle, but for one picture that comes after the wait has begun.
    bool keeps_last_place() const { return plan_.codec == Codec::av1 && plan_.depth > 2 && !has_waited_; }

    void close()
    {
        const bool busy = in_flight() > 0 || task_ != Task::none;
        va::retire(std::move(session_), busy, watchdog_.limit());
        lost_reference_ = confused_ = false;
    }

    // A decoder that holds nothing back is not told of a drain, at which VP9's would drop its references.
    Status empty_session()
    {
        task_ = session_ && gpu_codec(plan_.codec).reorders ? Task::emptying : Task::emptied;
        if (session_)
            session_->begin(nullptr);
        return feed();
    }

    Status feed()
    {
        while (task_ == Task::feeding || task_ == Task::emptying) {
            const size_t promised = in_flight();
            const auto fed = session_->feed(pool_);
            confused_ = confused_ && in_flight() == promised;
            RETURN_IF_FAILED(fed);
            if (*fed == Fed::busy)
                return {};
            watchdog_.note_progress();
            if (*fed == Fed::partly)
                continue;
            if (task_ == Task::emptying)
                task_ = Task::emptied;
            else if (*fed == Fed::misfit && !misfit_is_damage())
                return make_way();
            else
                end_unit(*fed == Fed::wholly);
        }
        return {};
    }

    void end_unit(bool decoded)
    {
        if (!decoded) {
            lost_reference_ |= unit_->reference && !unit_->leading;
            rejected_.push_back(unit_);
        }
        unit_.reset();
        task_ = Task::none;
    }

    // In H.264 and HEVC, sound headers change only at a resume point.
    bool misfit_is_damage() const
    {
        return unit_->damaged || (has_nal_units(plan_.codec) && !unit_->is_resume_point());
    }

    Status make_way()
    {
        if (unit_->resume != Resume::closed || unit_->serial == reopened_at_)
            return fail(Errc::unsupported, "The ", info_of(plan_.codec).title,
                        " stream changes its size or format between keyframes, which the GPU cannot follow.");
        return empty_session();
    }

    Result<Step> reopen()
    {
        task_ = Task::none;
        close();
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
        auto decoded = session_->take(patience(has_room() || keeps_last_place()));
        RETURN_IF_FAILED(decoded);
        has_waited_ = !*decoded;
        if (!*decoded)
            return still_working();
        watchdog_.note_progress();
        return std::move(**decoded);
    }

    Result<Step> still_working()
    {
        RETURN_IF_FAILED(watchdog_.note_wait());
        return Idle::working;
    }

    const std::shared_ptr<va::Display> display_;
    const DecodeSession::Plan plan_;
    const unsigned delay_;
    Watchdog watchdog_;
    va::SurfacePool pool_;
    std::unique_ptr<DecodeSession> session_;
    RawFormat format_;
    Task task_ = Task::none;
    Status status_; // Told once the pictures that were promised before it are out.
    AccessUnitPtr unit_;
    uint64_t reopened_at_ = 0;
    bool rewound_ = false;
    bool has_waited_ = false; // For the picture that is next.
    // The latest JPEG has given no picture. The runtime may then make nothing of sound ones either.
    bool confused_ = false;
    bool lost_reference_ = false; // The runtime has rejected one since the latest resume point.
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
    const DecodeSession::Plan plan{coded.codec, support->pixels,
                                   options.async_depth ? options.async_depth : default_depth,
                                   coded.reordered_pictures, coded.visible};
    // The runtime may wait until its whole buffer of pictures is full.
    const unsigned held =
        plan.reordered == 0 ? 0 : std::max(coded.buffered_pictures, coded.reordered_pictures);
    auto decoder = std::make_unique<GpuDecoder>(gpu, plan, held - coded.reordered_pictures);
    RETURN_IF_FAILED(decoder->open(first));
    return decoder;
}

} // namespace stateful::vpl
