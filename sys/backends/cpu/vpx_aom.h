// What libvpx has in common with libaom, which grew from it. Their structures name their fields alike.
#pragma once

#include "backends/cpu/library.h"

namespace stateful::cpu {

// All but speed, look-ahead, references and tiles.
void plan_vpx_aom(Plan &plan);

// On the libraries' scale of 64 steps.
struct Quantisers {
    unsigned finest = 0, coarsest = 0, level = 0;

    bool operator==(const Quantisers &) const = default;
};

// The most that rate control may aim at for a frame, in percent of the average frame. 0 is no limit.
unsigned frame_limit_percent(const Plan &plan);

// The libraries' aim can miss by half. This sets a finest quantiser, from the sizes of earlier frames.
class FrameSizeLimiter {
public:
    void note(const Encoded &frame, unsigned quantiser);
    Quantisers quantisers(const Plan &plan, bool keyframe) const;

private:
    struct Sample {
        unsigned quantiser = 0;
        size_t bytes = 0;
    };
    Sample keyframe_, latest_;
};

template <class Config> void set_stream(Config &to, const EncoderConfig &config)
{
    to.g_w = config.size.width;
    to.g_h = config.size.height;
    to.g_timebase = {config.frame_rate.denominator, config.frame_rate.numerator};
    to.g_input_bit_depth = config.sampling.depth;
    to.g_bit_depth = decltype(to.g_bit_depth)(config.sampling.depth);
    to.g_threads = std::min(core_count(), 16u);
    to.g_lag_in_frames = config.settings.rc_lookahead;
    to.rc_dropframe_thresh = 0;
    // With equal distances they do not look for scene cuts.
    to.kf_min_dist = to.kf_max_dist = 1 << 30;
}

template <class Config> void set_rates(Config &to, Vbv vbv, Quantisers quantisers)
{
    to.rc_min_quantizer = quantisers.finest;
    to.rc_max_quantizer = quantisers.coarsest;
    if (vbv.rate == 0)
        return;
    constexpr uint64_t longest_ms = 60'000;
    to.rc_target_bitrate = vbv.rate;
    to.rc_buf_sz = std::clamp<uint64_t>(uint64_t(vbv.size) * 1000 / vbv.rate, 2, longest_ms);
    to.rc_buf_initial_sz = to.rc_buf_optimal_sz = to.rc_buf_sz * 5 / 6;
}

template <class Image> void set_planes(Image &image, const Frame &frame)
{
    image.bit_depth = frame.plan->config.sampling.depth;
    for (size_t i = 0; i < 3; i++) {
        image.planes[i] = frame.planes[i].data;
        image.stride[i] = frame.planes[i].stride;
    }
}

} // namespace stateful::cpu
