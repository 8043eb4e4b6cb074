// VP9 by libvpx and AV1 by libaom, which grew from it. libavcodec hands them no setting once they are open.
#include "backends/libav/vbv.h"

#include <algorithm>

namespace stateful::libav {
namespace {

struct Speed {
    bool realtime;
    int cpu_used;
};

// By target usage, from 1.
constexpr Speed vpx_speeds[] = {{false, 1}, {false, 3}, {false, 5}, {true, 5},
                                {true, 6},  {true, 7},  {true, 8}};
// Outside its real-time mode libaom follows each keyframe that is asked for with a second one.
constexpr int aom_speeds[] = {5, 6, 7, 8, 9, 10, 10};

// The libraries take 64 steps where the streams have 256 quantiser indices.
constexpr unsigned last_step = 63;

unsigned index_of(unsigned step)
{
    return step == last_step ? 255 : step == last_step - 1 ? 249 : 4 * step;
}

// The nearest step but 0, which is lossless.
unsigned step_of(const char *property, unsigned index, EncoderParams &params)
{
    const unsigned step = index > 251 ? last_step : std::clamp((index + 2) / 4, 1u, last_step - 1);
    params.settle(property, index, index_of(step), "the encoder has only every fourth quantiser");
    return step;
}

void plan_constant_qp(const Settings &settings, EncoderParams &params)
{
    const unsigned step = step_of("qp-p", settings.qp_p, params);
    params.settle("qp-i", settings.qp_i, index_of(step), "the encoder has one quantiser for all frames");
    for (const char *option : {"crf", "qmin", "qmax"})
        params.set(option, step);
}

void plan_rate(const EncoderConfig &config, EncoderParams &params)
{
    const Settings &settings = config.settings;
    const RateControl mode = settings.rate_control;
    const Vbv vbv = plan_vbv(config, false, params);
    write_vbv(vbv, true, params.options);
    if (mode == RateControl::cqp) {
        plan_constant_qp(settings, params);
        return;
    }

    unsigned finest = settings.min_qp ? step_of("min-qp", settings.min_qp, params) : 1;
    const unsigned coarsest = settings.max_qp ? step_of("max-qp", settings.max_qp, params) : last_step;
    if (mode == RateControl::icq) {
        params.set("crf", std::min(std::max(step_of("icq-quality", settings.icq_quality, params), finest),
                                   coarsest));
    } else {
        // Their CBR pads nothing, so with a floor under the quantiser it is QVBR.
        params.options["minrate"] = params.options["maxrate"];
        params.set("rc_init_occupancy", vbv.size * int64_t(1000) * 5 / 6);
        if (mode == RateControl::qvbr)
            finest = std::max(finest, step_of("qvbr-quality", settings.qvbr_quality, params));
    }
    params.set("qmin", std::min(finest, coarsest));
    params.set("qmax", coarsest);
}

void plan_common(const EncoderConfig &config, EncoderParams &params)
{
    const Settings &settings = config.settings;
    params.at_most("b-frames", settings.b_frames, 0, "the codec gives its frames in display order");
    params.at_most("async-depth", settings.async_depth, 1, "the encoder codes one frame at a time");
    // Equal distances turn the search for scene cuts off.
    params.set("g", 1 << 30);
    params.set("keyint_min", 1 << 30);
    params.set("threads", 0);
    params.set("row-mt", 1);
    plan_rate(config, params);
}

Status plan_vpx(const EncoderConfig &config, EncoderParams &params)
{
    const Settings &settings = config.settings;
    const Speed speed = vpx_speeds[settings.target_usage - 1];
    params.set("deadline", speed.realtime ? "realtime" : "good");
    params.set("cpu-used", speed.cpu_used);
    params.set("aq-mode", 0);
    params.settle("ref-frames", settings.ref_frames, 3, "libvpx always has three");
    params.traits.takes_regions = speed.realtime;
    const unsigned lookahead = params.at_most("rc-lookahead", settings.rc_lookahead, speed.realtime ? 0 : 25,
                                              "libvpx takes no more at this target-usage");
    params.set("lag-in-frames", lookahead);
    params.traits.delay = std::max(lookahead, 1u) - 1;
    plan_common(config, params);
    return {};
}

Status plan_aom(const EncoderConfig &config, EncoderParams &params)
{
    const Settings &settings = config.settings;
    const int speed = aom_speeds[settings.target_usage - 1];
    params.set("usage", "realtime");
    // libavcodec's option ends at 8.
    params.set("cpu-used", std::min(speed, 8));
    params.pass("cpu-used", speed);
    // These take a fifth of the time, and in this mode they gain nothing.
    for (const char *tool : {"enable-tpl-model", "deltaq-mode", "enable-order-hint", "enable-global-motion",
                             "enable-warped-motion", "enable-obmc"})
        params.pass(tool, 0);
    for (const char *costs : {"coeff-cost-upd-freq", "mode-cost-upd-freq", "mv-cost-upd-freq"})
        params.pass(costs, 3);
    if (settings.ref_frames != 0)
        params.pass("max-reference-frames",
                    params.settle("ref-frames", settings.ref_frames, std::clamp(settings.ref_frames, 3u, 7u),
                                  "libaom takes 3 to 7"));
    params.set("lag-in-frames", params.at_most("rc-lookahead", settings.rc_lookahead, 0,
                                               "libaom has none in its real-time mode"));
    plan_common(config, params);
    return {};
}

} // namespace

const Library vpx{"libvpx-vp9", nullptr, {1, 1}, {16384, 16384}, plan_vpx};
const Library aom{"libaom-av1", "aom-params", {1, 1}, {16384, 16384}, plan_aom};

} // namespace stateful::libav
