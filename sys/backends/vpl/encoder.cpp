// The encoding engine: keeps a session fed, and changes its settings between two frames.
#include "backends/vpl/adjustments.h"
#include "backends/vpl/changes.h"
#include "backends/vpl/encode_session.h"
#include "backends/vpl/gpu.h"
#include "backends/vpl/waiting.h"
#include "convert/input_uploader.h"
#include "va/retire.h"

namespace stateful::vpl {
namespace {

using namespace std::chrono_literals;
using FeedResult = EncodeSession::FeedResult;

RawFormat input_format(const EncoderConfig &config, const EncodePath &path,
                       const EncodeParameters &parameters)
{
    const mfxFrameInfo &info = parameters.video().mfx.FrameInfo;
    return {path.pixels, {info.Width, info.Height}, {0, 0, config.size}, true};
}

// The CPU's AV1 encoder has no B-frames, so the preset for files leaves them to this one.
Settings tuned(Codec codec, Settings settings)
{
    if (codec == Codec::av1 && settings.tune == Tune::file && settings.b_frames == 0)
        settings.b_frames = 7;
    return settings;
}

class GpuEncoder final : public EncoderEngine {
public:
    GpuEncoder(const Gpu &gpu, const EncoderConfig &config, const EncodePath &path,
               std::unique_ptr<EncodeSession> session)
        : codec_(config.codec), traits_(traits_of(config, path, session->parameters())),
          settings_(config.settings), watchdog_(gpu.watchdog),
          uploader_(std::make_unique<convert::InputUploader>(
              gpu.display, *gpu.counters, config, input_format(config, path, session->parameters()))),
          session_(std::move(session))
    {
    }

    ~GpuEncoder() override
    {
        const bool busy = session_->unfinished() > 0 || uploader_->size() > 0;
        va::retire(std::make_shared<std::pair<decltype(uploader_), decltype(session_)>>(std::move(uploader_),
                                                                                        std::move(session_)),
                   busy, watchdog_.limit());
    }

    EncoderTraits traits() const override { return traits_; }
    bool kept_references() const override { return true; }

    // The next frame is copied or converted while the GPU works on those before it.
    bool has_room() const override
    {
        return status_ && !draining_ && uploader_->size() < (settings_.low_latency ? 1U : 2U);
    }

    bool can_follow(const Settings &next) const override
    {
        return keeps_sequence(*session_, codec_, settings_, tuned(codec_, next));
    }

    Status submit(RawFrame frame) override
    {
        status_ = uploader_->push(std::move(frame));
        feed();
        return {};
    }

    Status drain() override
    {
        draining_ = true;
        feed();
        return {};
    }

    Result<Step> receive() override
    {
        feed();
        if (session_->in_flight() > 0)
            return take_frame();
        RETURN_IF_FAILED(status_);
        if (uploader_->size() == 0 && !draining_)
            return Idle::needs_input;
        if (uploader_->size() == 0 && flow_ == Flow::emptied)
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

    bool needs_reset_for(const Settings &next) const
    {
        // After a drain the H.264 encoder loses its step, and makes no B-frames, until it is reset.
        return (flow_ == Flow::emptied && codec_ == Codec::h264) ||
               changes_parameters(codec_, settings_, next);
    }

    void feed()
    {
        while (status_) {
            const auto progressed = flow_ == Flow::emptying ? feed_nothing() : feed_frame();
            if (!progressed)
                status_ = fail(progressed.error());
            else if (!*progressed)
                return;
            watchdog_.note_progress();
        }
    }

    Result<bool> feed_nothing()
    {
        const auto fed = session_->feed_nothing();
        if (fed == FeedResult::empty)
            flow_ = Flow::emptied;
        return fed.map([](FeedResult outcome) { return outcome != FeedResult::busy; });
    }

    Result<bool> feed_frame()
    {
        if (uploader_->size() == 0)
            return draining_ && begin_emptying();
        if (session_->in_flight() >= session_->parameters().video().AsyncDepth)
            return false;
        const auto ready = uploader_->front(0ms);
        RETURN_IF_FAILED(ready);
        if (!*ready)
            return false;

        const RawFrame &frame = **ready;
        const Settings next = frame.settings ? tuned(codec_, *frame.settings) : settings_;
        if (needs_reset_for(next))
            return flow_ == Flow::running ? begin_emptying() : reset(next);

        const unsigned qp = frame.keyframe ? next.qp_i : next.qp_p;
        const auto fed = session_->feed(frame, sets_qp_by_frame(codec_, next) ? qp : 0);
        RETURN_IF_FAILED(fed);
        if (*fed == FeedResult::busy)
            return false;
        flow_ = Flow::running;
        uploader_->pop();
        // The kernel likes to wake the runtime's thread on this core, where it would wait behind our caller.
        if (settings_.low_latency)
            session_->await_start(1ms);
        return true;
    }

    bool begin_emptying()
    {
        if (flow_ != Flow::running)
            return false;
        flow_ = session_->unfinished() > session_->in_flight() ? Flow::emptying : Flow::emptied;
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
        auto encoded = session_->take(receive_timeout(has_room()));
        RETURN_IF_FAILED(encoded);
        if (!*encoded)
            return still_working();
        watchdog_.note_progress();
        // The GPU gets its next frame before this one travels.
        feed();
        return std::move(**encoded);
    }

    Status wait_for_room()
    {
        if (uploader_->is_converting())
            return uploader_->front(receive_timeout(has_room())).map([](const RawFrame *) {});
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
    std::unique_ptr<convert::InputUploader> uploader_;
    std::unique_ptr<EncodeSession> session_;
    Flow flow_ = Flow::running;
    bool draining_ = false;
    Status status_; // Told once the frames that had a sync point before it are out.
};

} // namespace

Result<std::unique_ptr<EncoderEngine>> open_encoder(const Gpu &gpu, const EncoderConfig &asked)
{
    EncoderConfig config = asked;
    config.settings = tuned(config.codec, config.settings);
    const auto path = choose_path(*gpu.display, config);
    RETURN_IF_FAILED(path);
    auto session = EncodeSession::open(gpu.display, config, *path);
    RETURN_IF_FAILED(session);
    return std::make_unique<GpuEncoder>(gpu, config, *path, std::move(*session));
}

} // namespace stateful::vpl
