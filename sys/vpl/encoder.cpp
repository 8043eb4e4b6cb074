// The encoding engine: keeps a session fed, and changes its settings between two frames.
#include "vpl/adjustments.h"
#include "vpl/encode_session.h"
#include "vpl/intake.h"
#include "vpl/waiting.h"

#include <bit>

namespace stateful::vpl {
namespace {

using namespace std::chrono_literals;
using Fed = EncodeSession::Fed;

Settings with_quantisers_of(const Settings &source, Settings settings)
{
    settings.qp_i = source.qp_i;
    settings.qp_p = source.qp_p;
    settings.qp_b = source.qp_b;
    return settings;
}

// With all that can change within a sequence taken from `source`.
Settings with_rates_of(const Settings &source, Settings settings)
{
    for (const auto rate : {&Settings::bitrate, &Settings::max_bitrate, &Settings::max_frame_size,
                            &Settings::min_qp, &Settings::max_qp, &Settings::quality})
        settings.*rate = source.*rate;
    return with_quantisers_of(source, settings);
}

EncoderTraits traits_of(const EncoderConfig &config, const EncodePath &path,
                        const EncodeParameters &parameters)
{
    const Settings in_force = parameters.settings(config.settings);
    EncoderTraits traits{0, 0, path.regions > 0, adjustments(config.codec, config.settings, in_force)};
    if (config.codec == Codec::jpeg)
        return traits;
    // AV1 puts frames that are coded early, unshown, into the temporal unit of another.
    if (in_force.b_frames > 0 && config.codec != Codec::av1)
        traits.reordering = parameters.has_b_pyramid() ? std::bit_width(in_force.b_frames) : 1;
    const unsigned depth = parameters.video().AsyncDepth;
    const unsigned held = config.codec == Codec::vp9 ? depth - 1 : depth > 1;
    traits.delay = in_force.b_frames + traits.reordering + in_force.rc_lookahead + held;
    return traits;
}

RawFormat input_format(const EncoderConfig &config, const EncodePath &path,
                       const EncodeParameters &parameters)
{
    const mfxFrameInfo &info = parameters.video().mfx.FrameInfo;
    return {path.pixels, {info.Width, info.Height}, {0, 0, config.size}, true};
}

class GpuEncoder final : public EncoderEngine {
public:
    GpuEncoder(const Gpu &gpu, const EncoderConfig &config, const EncodePath &path,
               std::unique_ptr<EncodeSession> session)
        : codec_(config.codec), traits_(traits_of(config, path, session->parameters())),
          settings_(config.settings), watchdog_(gpu.watchdog),
          intake_(std::make_unique<Intake>(gpu, config, input_format(config, path, session->parameters()))),
          session_(std::move(session))
    {
    }

    ~GpuEncoder() override
    {
        const bool busy = session_->unfinished() > 0 || intake_->size() > 0;
        retire(std::make_shared<std::pair<decltype(intake_), decltype(session_)>>(std::move(intake_),
                                                                                  std::move(session_)),
               busy);
    }

    EncoderTraits traits() const override { return traits_; }
    bool kept_references() const override { return true; }

    // The next frame is copied or converted while the GPU works on those before it.
    bool has_room() const override
    {
        return !draining_ && intake_->size() < (settings_.low_latency ? 1U : 2U);
    }

    bool can_follow(const Settings &next) const override
    {
        if (with_rates_of(next, settings_) != next)
            return false;
        // The rates are part of the HRD parameters in the sequence header.
        const bool states_rates = (codec_ == Codec::h264 || codec_ == Codec::h265) && next.has_bitrate() &&
                                  !next.disable_hrd_conformance;
        if (states_rates && (next.bitrate != settings_.bitrate || next.max_bitrate != settings_.max_bitrate))
            return false;

        const EncodeParameters &now = session_->parameters();
        const auto given = session_->query(now.continued_with(next));
        // A new sequence tells the user of any new adjustment.
        return given && given->keeps_sequence_of(now) &&
               adjustments(codec_, next, given->settings(next)) == traits_.adjustments;
    }

    Status submit(RawFrame frame) override
    {
        RETURN_IF_FAILED(intake_->push(std::move(frame)));
        return feed();
    }

    Status drain() override
    {
        draining_ = true;
        return feed();
    }

    Result<Step> receive() override
    {
        RETURN_IF_FAILED(feed());
        if (session_->in_flight() > 0)
            return take_frame();
        if (intake_->size() == 0 && !draining_)
            return Idle::needs_input;
        if (intake_->size() == 0 && flow_ == Flow::emptied)
            return end_drain();
        RETURN_IF_FAILED(wait_for_room());
        return still_working();
    }

private:
    enum class Flow {
        running,
        emptying, // For a drain, or for new settings.
        emptied,  // Every frame that went in is promised.
    };

    // Without B-frames a frame's type is known as it goes in, and so it can bring its own quantiser.
    bool sets_qp_by_frame() const
    {
        return codec_ != Codec::jpeg && settings_.rate_control == RateControl::cqp && settings_.b_frames == 0;
    }

    bool needs_reset_for(const Settings &next) const
    {
        // After a drain the H.264 encoder makes no more B-frames until it is reset.
        if (flow_ == Flow::emptied && codec_ == Codec::h264 && settings_.b_frames > 0)
            return true;
        return next != (sets_qp_by_frame() ? with_quantisers_of(next, settings_) : settings_);
    }

    Status feed()
    {
        RETURN_IF_FAILED(failure_);
        for (;;) {
            const auto progressed = flow_ == Flow::emptying ? feed_nothing() : feed_frame();
            RETURN_IF_FAILED(progressed);
            if (!*progressed)
                return {};
            watchdog_.note_progress();
        }
    }

    Result<bool> feed_nothing()
    {
        const auto fed = session_->feed_nothing();
        if (fed == Fed::empty)
            flow_ = Flow::emptied;
        return fed.map([](Fed outcome) { return outcome != Fed::busy; });
    }

    Result<bool> feed_frame()
    {
        if (intake_->size() == 0)
            return draining_ && begin_emptying();
        if (session_->in_flight() >= session_->parameters().video().AsyncDepth)
            return false;
        const auto ready = intake_->front(0ms);
        RETURN_IF_FAILED(ready);
        if (!*ready)
            return false;

        const RawFrame &frame = **ready;
        const Settings &next = frame.settings ? *frame.settings : settings_;
        if (needs_reset_for(next))
            return flow_ == Flow::running ? begin_emptying() : reset(next);

        const auto fed = session_->feed(frame, !sets_qp_by_frame() ? 0
                                               : frame.keyframe    ? next.qp_i
                                                                   : next.qp_p);
        RETURN_IF_FAILED(fed);
        if (*fed == Fed::busy)
            return false;
        flow_ = Flow::running;
        intake_->pop();
        return true;
    }

    bool begin_emptying()
    {
        if (flow_ != Flow::running)
            return false;
        flow_ = Flow::emptying;
        return true;
    }

    // Reset drops or stalls the frames that are still inside.
    Result<bool> reset(const Settings &next)
    {
        if (session_->in_flight() > 0)
            return false;
        RETURN_IF_FAILED(session_->reset(session_->parameters().continued_with(next)));
        settings_ = next;
        flow_ = Flow::running;
        return true;
    }

    Result<Step> take_frame()
    {
        auto encoded = session_->take(patience(has_room()));
        RETURN_IF_FAILED(encoded);
        if (!*encoded)
            return still_working();
        watchdog_.note_progress();
        // The GPU gets its next frame before this one travels. A failure here comes again at the next call.
        failure_ = feed();
        return std::move(**encoded);
    }

    Status wait_for_room()
    {
        if (intake_->is_converting())
            return intake_->front(patience(has_room())).map([](const RawFrame *) {});
        back_off();
        return {};
    }

    Result<Step> end_drain()
    {
        if (session_->unfinished() > 0)
            return fail(Errc::io, "The oneVPL runtime dropped ", session_->unfinished(),
                        " frames in encoding.");
        draining_ = false;
        return Idle::drained;
    }

    Result<Step> still_working()
    {
        RETURN_IF_FAILED(watchdog_.note_wait());
        return Idle::working;
    }

    const Codec codec_;
    const EncoderTraits traits_;
    Settings settings_; // As they were asked for.
    Watchdog watchdog_;
    std::unique_ptr<Intake> intake_;
    std::unique_ptr<EncodeSession> session_;
    Flow flow_ = Flow::running;
    bool draining_ = false;
    Status failure_;
};

} // namespace

Result<std::unique_ptr<EncoderEngine>> open_encoder(const Gpu &gpu, const EncoderConfig &config)
{
    const auto path = choose_path(*gpu.display, config);
    RETURN_IF_FAILED(path);
    auto session = EncodeSession::open(gpu.display, config, *path);
    RETURN_IF_FAILED(session);
    return std::make_unique<GpuEncoder>(gpu, config, *path, std::move(*session));
}

} // namespace stateful::vpl
