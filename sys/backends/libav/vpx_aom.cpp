// VP9 by libvpx and AV1 by libaom, which grew from it. libavcodec cannot reconfigure an open one.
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
    params.adjust(property, index, index_of(step), "the encoder has only every fourth quantiser");
    return step;
}

void set_constant_qp(const Settings &settings, EncoderParams &params)
{
    const unsigned step = step_of("qp-p", settings.qp_p, params);
    params.adjust("qp-i", settings.qp_i, index_of(step), "the encoder has one quantiser for all frames");
    for (const char *option : {"crf", "qmin", "qmax"})
        params.set(option, step);
}

void set_rate_control(const EncoderConfig &config, EncoderParams &params)
{
    const Settings &settings = config.settings;
    const RateControl mode = settings.rate_control;
    const Vbv vbv = choose_vbv(config, false, params);
    set_vbv(vbv, true, params.options);
    if (mode == RateControl::cqp) {
        set_constant_qp(settings, params);
        return;
    }

    unsigned finest = settings.min_qp ? step_of("min-qp", settings.min_qp, params) : 1;
    const unsigned coarsest = settings.max_qp ? step_of("max-qp", settings.max_qp, params) : last_step;
    if (mode == RateControl::icq) {
        params.set("crf", std::min(std::max(step_of("icq-quality", settings.icq_quality, params), finest),
                                   coarsest));
    } else {
        // Their CBR does not pad, so CBR with a minimum quantiser is QVBR.
        params.options["minrate"] = params.options["maxrate"];
        params.set("rc_init_occupancy", vbv.size * int64_t(1000) * 5 / 6);
        if (mode == RateControl::qvbr)
            finest = std::max(finest, step_of("qvbr-quality", settings.qvbr_quality, params));
    }
    params.set("qmin", std::min(finest, coarsest));
    params.set("qmax", coarsest);
}

void configure_common(const EncoderConfig &config, EncoderParams &params)
{
    const Settings &settings = config.settings;
    params.limit("b-frames", settings.b_frames, 0, "the codec gives its frames in display order");
    params.limit("async-depth", settings.async_depth, 1, "the encoder codes one frame at a time");
    // With equal minimum and maximum keyframe distances, they do not look for scene cuts.
    params.set("g", 1 << 30);
    params.set("keyint_min", 1 << 30);
    params.set("threads", 0);
    params.set("row-mt", 1);
    set_rate_control(config, params);
}

Status configure_vpx(const EncoderConfig &config, EncoderParams &params)
{
    const Settings &settings = config.settings;
    const Speed speed = vpx_speeds[settings.target_usage - 1];
    params.set("deadline", speed.realtime ? "realtime" : "good");
    params.set("cpu-used", speed.cpu_used);
    params.set("aq-mode", 0);
    params.adjust("ref-frames", settings.ref_frames, 3, "libvpx always has three");
    params.traits.takes_regions = speed.realtime;
    const unsigned lookahead = params.limit("rc-lookahead", settings.rc_lookahead, speed.realtime ? 0 : 25,
                                            "libvpx takes no more at this target-usage");
    params.set("lag-in-frames", lookahead);
    params.traits.delay = std::max(lookahead, 1u) - 1;
    configure_common(config, params);
    return {};
}

Status configure_aom(const EncoderConfig &config, EncoderParams &params)
{
    const Settings &settings = config.settings;
    const int speed = aom_speeds[settings.target_usage - 1];
    params.set("usage", "realtime");
    // libavcodec's option ends at 8.
    params.set("cpu-used", std::min(speed, 8));
    params.set_native("cpu-used", speed);
    // These take a fifth of the time, and in this mode they gain nothing.
    for (const char *tool : {"enable-tpl-model", "deltaq-mode", "enable-order-hint", "enable-global-motion",
                             "enable-warped-motion", "enable-obmc"})
        params.set_native(tool, 0);
    for (const char *costs : {"coeff-cost-upd-freq", "mode-cost-upd-freq", "mv-cost-upd-freq"})
        params.set_native(costs, 3);
    if (settings.ref_frames != 0)
        params.set_native("max-reference-frames",
                          params.adjust("ref-frames", settings.ref_frames,
                                        std::clamp(settings.ref_frames, 3u, 7u), "libaom takes 3 to 7"));
    params.set("lag-in-frames", params.limit("rc-lookahead", settings.rc_lookahead, 0,
                                             "libaom has none in its real-time mode"));
    configure_common(config, params);
    return {};
}

} // namespace

const EncoderInfo vpx{"libvpx-vp9", nullptr, {1, 1}, {16384, 16384}, configure_vpx};
const EncoderInfo aom{"libaom-av1", "aom-params", {1, 1}, {16384, 16384}, configure_aom};

} // namespace stateful::libav
