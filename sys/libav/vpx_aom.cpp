// VP9 by libvpx and AV1 by libaom, which grew from it. libavcodec hands them no setting once they are open.
#include "libav/bucket.h"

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
unsigned step_of(const char *property, unsigned index, Recipe &recipe)
{
    const unsigned step = index > 251 ? last_step : std::clamp((index + 2) / 4, 1u, last_step - 1);
    recipe.settle(property, index, index_of(step), "the encoder has only every fourth quantiser");
    return step;
}

void plan_constant_qp(const Settings &settings, Recipe &recipe)
{
    const unsigned step = step_of("qp-p", settings.qp_p, recipe);
    recipe.settle("qp-i", settings.qp_i, index_of(step), "the encoder has one quantiser for all frames");
    for (const char *option : {"crf", "qmin", "qmax"})
        recipe.set(option, step);
}

void plan_rate(const EncoderConfig &config, Recipe &recipe)
{
    const Settings &settings = config.settings;
    const RateControl mode = settings.rate_control;
    const Bucket bucket = plan_bucket(config, false, recipe);
    write_bucket(bucket, true, recipe.options);
    if (mode == RateControl::cqp) {
        plan_constant_qp(settings, recipe);
        return;
    }

    unsigned finest = settings.min_qp ? step_of("min-qp", settings.min_qp, recipe) : 1;
    const unsigned coarsest = settings.max_qp ? step_of("max-qp", settings.max_qp, recipe) : last_step;
    if (mode == RateControl::icq) {
        recipe.set("crf", std::min(std::max(step_of("icq-quality", settings.icq_quality, recipe), finest),
                                   coarsest));
    } else {
        // Their CBR pads nothing, so with a floor under the quantiser it is QVBR.
        recipe.options["minrate"] = recipe.options["maxrate"];
        recipe.set("rc_init_occupancy", bucket.size * int64_t(1000) * 5 / 6);
        if (mode == RateControl::qvbr)
            finest = std::max(finest, step_of("qvbr-quality", settings.qvbr_quality, recipe));
    }
    recipe.set("qmin", std::min(finest, coarsest));
    recipe.set("qmax", coarsest);
}

void plan_common(const EncoderConfig &config, Recipe &recipe)
{
    const Settings &settings = config.settings;
    recipe.at_most("b-frames", settings.b_frames, 0, "the codec gives its frames in display order");
    recipe.at_most("async-depth", settings.async_depth, 1, "the encoder codes one frame at a time");
    // Equal distances turn the search for scene cuts off.
    recipe.set("g", 1 << 30);
    recipe.set("keyint_min", 1 << 30);
    recipe.set("threads", 0);
    recipe.set("row-mt", 1);
    plan_rate(config, recipe);
}

Status plan_vpx(const EncoderConfig &config, Recipe &recipe)
{
    const Settings &settings = config.settings;
    const Speed speed = vpx_speeds[settings.target_usage - 1];
    recipe.set("deadline", speed.realtime ? "realtime" : "good");
    recipe.set("cpu-used", speed.cpu_used);
    recipe.set("aq-mode", 0);
    recipe.settle("ref-frames", settings.ref_frames, 3, "libvpx always has three");
    recipe.traits.takes_regions = speed.realtime;
    const unsigned lookahead = recipe.at_most("rc-lookahead", settings.rc_lookahead, speed.realtime ? 0 : 25,
                                              "libvpx takes no more at this target-usage");
    recipe.set("lag-in-frames", lookahead);
    recipe.traits.delay = std::max(lookahead, 1u) - 1;
    plan_common(config, recipe);
    return {};
}

Status plan_aom(const EncoderConfig &config, Recipe &recipe)
{
    const Settings &settings = config.settings;
    const int speed = aom_speeds[settings.target_usage - 1];
    recipe.set("usage", "realtime");
    // libavcodec's option ends at 8.
    recipe.set("cpu-used", std::min(speed, 8));
    recipe.pass("cpu-used", speed);
    // These take a fifth of the time, and in this mode they gain nothing.
    for (const char *tool : {"enable-tpl-model", "deltaq-mode", "enable-order-hint", "enable-global-motion",
                             "enable-warped-motion", "enable-obmc"})
        recipe.pass(tool, 0);
    for (const char *costs : {"coeff-cost-upd-freq", "mode-cost-upd-freq", "mv-cost-upd-freq"})
        recipe.pass(costs, 3);
    if (settings.ref_frames != 0)
        recipe.pass("max-reference-frames",
                    recipe.settle("ref-frames", settings.ref_frames, std::clamp(settings.ref_frames, 3u, 7u),
                                  "libaom takes 3 to 7"));
    recipe.set("lag-in-frames", recipe.at_most("rc-lookahead", settings.rc_lookahead, 0,
                                               "libaom has none in its real-time mode"));
    plan_common(config, recipe);
    return {};
}

} // namespace

const Library vpx{"libvpx-vp9", nullptr, {1, 1}, {16384, 16384}, plan_vpx};
const Library aom{"libaom-av1", "aom-params", {1, 1}, {16384, 16384}, plan_aom};

} // namespace stateful::libav
