#include "backends/x264/backend.h"

#include "backends/cpu/library.h"
#include "backends/cpu/regions.h"
#include "backends/x264/parameters.h"
#include "core/log.h"
#include "core/stream_limits.h"
#include "interop/gst_ptr.h"
#include "interop/video_info.h"

#include <functional>
#include <utility>

namespace stateful::x264 {
namespace {

// On any of x264's threads.
void log_message(void *element, int x264_level, const char *format, va_list arguments)
{
    const logging::Scope scope(element);
    const StringPtr message(g_strdup_vprintf(format, arguments));
    LOG_AT(x264_level <= X264_LOG_WARNING ? logging::Level::warning : logging::Level::info,
           logging::Category::cpu, "x264: ", g_strchomp(message.get()));
}

class Session final : public cpu::Session {
public:
    explicit Session(std::shared_ptr<const cpu::Plan> plan) : plan_(std::move(plan)) {}

    Status open()
    {
        auto parameters = parameters_of(*plan_);
        RETURN_IF_FAILED(parameters);
        parameters->pf_log = log_message;
        parameters->p_log_private = logging::Scope::current();
        encoder_.reset(x264_encoder_open(&*parameters));
        if (!encoder_)
            return plan_->refuse("does not open for ", plan_->config.sampling, " at ", plan_->config.size,
                                 " with these settings. GST_DEBUG=statefulcpu:2 shows x264's reason");
        x264_encoder_parameters(encoder_.get(), &parameters_);
        return {};
    }

    Status encode(const cpu::Frame *frame, std::deque<Encoded> &out) override
    {
        x264_picture_t input, output;
        std::vector<float> qp_offsets;
        if (frame) {
            describe(input, *frame);
            if (!frame->raw.regions.empty() && plan_->traits.takes_regions)
                qp_offsets = cpu::block_map<float>(frame->raw.regions, plan_->config.size, 16,
                                                   std::mem_fn(&Region::qp_delta));
            input.prop.quant_offsets = qp_offsets.empty() ? nullptr : qp_offsets.data();
            if (frame->raw.lost && !frame->raw.keyframe)
                x264_encoder_invalidate_reference(encoder_.get(), int64_t(*frame->raw.lost));
        }
        x264_nal_t *nals = nullptr;
        int count = 0, size = 0;
        do
            size = x264_encoder_encode(encoder_.get(), &nals, &count, frame ? &input : nullptr, &output);
        while (!frame && size == 0 && x264_encoder_delayed_frames(encoder_.get()) > 0);
        if (size < 0)
            return fail(Errc::io, "x264 failed to code a frame.");
        if (size > 0 && output.i_type == X264_TYPE_IDR && frame && frame->raw.lost && !frame->raw.keyframe)
            LOG(info, cpu, "x264 has no reference left from before frame ", *frame->raw.lost,
                ", and makes a keyframe");
        // x264 pads a frame with all that a smaller VBV no longer holds: a burst, just as the link narrows.
        if (size > 0 && output.i_pts < unpadded_until_)
            for (; nals[count - 1].i_type == NAL_FILLER; count--)
                size -= nals[count - 1].i_payload;
        // The NAL units lie one after the other.
        if (size > 0)
            out.push_back({InputId(output.i_pts), cpu::copy_of({nals->p_payload, size_t(size)}),
                           output.i_type == X264_TYPE_IDR  ? FrameType::key
                           : IS_X264_TYPE_B(output.i_type) ? FrameType::bidirectional
                                                           : FrameType::predicted});
        return {};
    }

private:
    void describe(x264_picture_t &picture, const cpu::Frame &frame)
    {
        x264_picture_init(&picture);
        picture.i_pts = int64_t(frame.raw.id);
        picture.i_type = frame.raw.keyframe ? X264_TYPE_IDR : X264_TYPE_AUTO;
        picture.i_qpplus1 = forced_qp(*frame.plan, frame.raw.keyframe);
        picture.img.i_csp = parameters_.i_csp | (parameters_.i_bitdepth > 8 ? X264_CSP_HIGH_DEPTH : 0);
        picture.img.i_plane = int(interop::plane_count(plan_->pixels));
        for (int i = 0; i < picture.img.i_plane; i++) {
            picture.img.plane[i] = frame.planes[i].data;
            picture.img.i_stride[i] = frame.planes[i].stride;
        }

        // Parameters hold from their frame on, in coding order. So the frames that may be coded before it, or
        // after an older B-frame, bring them too.
        if (const auto before = std::exchange(plan_, frame.plan); before != plan_) {
            if (plan_->vbv.size < before->vbv.size)
                unpadded_until_ = picture.i_pts + parameters_.i_bframe + parameters_.i_threads;
            set_live_parameters(parameters_, *plan_);
            frames_to_tell_ = 2 * (parameters_.i_bframe + 1);
        }
        if (frames_to_tell_ > 0) {
            frames_to_tell_--;
            picture.param = new x264_param_t(parameters_);
            picture.param->param_free = [](void *copy) { delete static_cast<x264_param_t *>(copy); };
        }
    }

    std::shared_ptr<const cpu::Plan> plan_;
    x264_param_t parameters_{};
    int frames_to_tell_ = 0;
    int64_t unpadded_until_ = 0;
    Owned<x264_t, x264_encoder_close> encoder_;
};

bool takes(PixelFormat format)
{
    const int depth = info_of(format).sampling.depth;
    return X264_BIT_DEPTH == 0 ? depth <= 10 : depth == X264_BIT_DEPTH;
}

constexpr cpu::Library library{
    Codec::h264, "x264", {1, 1}, limits::picture, takes, plan, cpu::open_session<Session>};

} // namespace

Result<std::unique_ptr<Backend>> make_backend(const BackendContext &context)
{
    return cpu::make_backend(context, {&library});
}

} // namespace stateful::x264
