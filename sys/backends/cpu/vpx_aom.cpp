#include "backends/cpu/vpx_aom.h"

#include <cmath>

namespace stateful::cpu {
namespace {

constexpr unsigned last_step = 63;
// The share of max-frame-size to aim at. A frame is coded once, so there must be room for a miss.
constexpr double aim = 0.7;

// The quantiser index that the stream has at each step.
unsigned index_of(Codec codec, unsigned step)
{
    if (codec != Codec::vp8)
        return step == last_step ? 255 : step == last_step - 1 ? 249 : 4 * step;
    // VP8 leaves out a few of the fine indices, then every second, and then two of three.
    constexpr unsigned left_out[] = {6, 11, 14, 16, 22};
    unsigned index = step;
    for (const unsigned gap : left_out)
        index += index >= gap;
    return index + (std::max(step, 26u) - 26) + (std::max(step, 41u) - 41);
}

// The nearest but 0, which is lossless.
unsigned step_of(Codec codec, unsigned index)
{
    const auto miss = [&](unsigned step) { return std::abs(int(index_of(codec, step)) - int(index)); };
    unsigned step = 1;
    while (step < last_step && miss(step + 1) <= miss(step))
        step++;
    return step;
}

// Those that the rate control reads.
std::vector<Plan::Field> quantiser_fields(RateControl mode)
{
    if (mode == RateControl::cqp)
        return {&Settings::qp_i, &Settings::qp_p};
    std::vector fields{&Settings::min_qp, &Settings::max_qp};
    if (mode == RateControl::icq || mode == RateControl::qvbr)
        fields.push_back(mode == RateControl::icq ? &Settings::icq_quality : &Settings::qvbr_quality);
    return fields;
}

Quantisers quantisers_of(const Plan &plan, bool keyframe)
{
    const Settings &settings = plan.config.settings;
    const auto step = [&](unsigned index) { return step_of(plan.config.codec, index); };
    if (settings.rate_control == RateControl::cqp) {
        const unsigned only = step(keyframe ? settings.qp_i : settings.qp_p);
        return {only, only, only};
    }
    const unsigned coarsest = settings.max_qp ? step(settings.max_qp) : last_step;
    // Their CBR does not pad, so CBR with a minimum quantiser is QVBR.
    const unsigned floor = settings.rate_control == RateControl::qvbr ? settings.qvbr_quality : 0;
    const unsigned finest = std::min(step(std::max(settings.min_qp, floor)), coarsest);
    if (settings.rate_control != RateControl::icq)
        return {finest, coarsest, finest};
    const unsigned level = std::clamp(step(settings.icq_quality), finest, coarsest);
    // VP8 has no mode that goes by quality alone.
    return plan.config.codec == Codec::vp8 ? Quantisers{level, level, level}
                                           : Quantisers{finest, coarsest, level};
}

} // namespace

void plan_vpx_aom(Plan &plan)
{
    const Settings &settings = plan.config.settings;
    const Codec codec = plan.config.codec;
    plan.limit(&Settings::b_frames, 0, "the codec gives its frames in display order");
    plan.limit(&Settings::async_depth, 1, "the encoder codes one frame at a time");
    plan.choose_vbv();
    plan.live = quantiser_fields(settings.rate_control);
    for (const Plan::Field field : plan.live)
        if (settings.*field != 0)
            plan.adjust(field, index_of(codec, step_of(codec, settings.*field)),
                        "the encoder has only 64 of the quantisers");
    plan.live.insert(plan.live.end(), {&Settings::bitrate, &Settings::max_bitrate, &Settings::cpb_size,
                                       &Settings::max_frame_size});
    plan.recovers = settings.low_latency || settings.layers() > 1;
    plan.traits.layers = settings.layers();
    plan.traits.delay = std::max(settings.rc_lookahead, 1u) - 1;
}

void FrameSizeLimiter::note(const Encoded &frame, unsigned quantiser)
{
    latest_ = {quantiser, frame.data.size()};
    if (frame.type == FrameType::key)
        keyframe_ = latest_;
}

Quantisers FrameSizeLimiter::quantisers(const Plan &plan, bool keyframe) const
{
    Quantisers allowed = quantisers_of(plan, keyframe);
    const Sample &latest = keyframe ? keyframe_ : latest_;
    const unsigned limit = plan.config.settings.max_frame_size;
    if (limit == 0 || latest.bytes == 0)
        return allowed;
    // A frame halves in 5 to 15 steps. Each direction takes the cautious number.
    const double doublings = std::log2(double(latest.bytes) / (aim * limit));
    double steps = doublings * (doublings > 0 ? 15 : 5);
    // A frame that is much finer than its reference costs nearly as much as a keyframe.
    if (!keyframe)
        steps = std::max(steps, -2.0);
    const double finest = std::ceil(latest.quantiser + steps);
    allowed.finest = unsigned(std::clamp<double>(finest, allowed.finest, allowed.coarsest));
    return allowed;
}

unsigned frame_limit_percent(const Plan &plan)
{
    if (plan.config.settings.max_frame_size == 0)
        return 0;
    constexpr double most = 100'000;
    const double average = plan.vbv.rate * 125.0 / plan.config.frame_rate.value();
    return unsigned(std::clamp(100 * aim * plan.config.settings.max_frame_size / average, 100.0, most));
}

} // namespace stateful::cpu
