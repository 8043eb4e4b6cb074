// H.264, by x264.
#include "libav/x26x.h"

#include <algorithm>

namespace stateful::libav {
namespace {

// x264 names the lowest profile whose tools are on, so each profile turns on one of its own.
void plan_profile(const EncoderConfig &config, Recipe &recipe)
{
    if (config.profile == "constrained-baseline") {
        recipe.set("profile", "baseline");
    } else if (config.profile == "main") {
        recipe.set("profile", "main");
        recipe.pass("cabac", 1);
    } else if (config.settings.target_usage == fastest_usage) {
        // Scaling lists that are flat: the one tool of High that costs no time.
        recipe.pass("cqm4", "16,16,16,16,16,16,16,16,16,16,16,16,16,16,16,16");
    }
}

// x264's own constant QP is fixed for good. A constant rate factor that ignores complexity gives the same,
// and a region as large as the picture moves it from frame to frame.
void plan_live_qp(const Settings &settings, Recipe &recipe)
{
    constexpr int base_qp = 26;
    recipe.set("crf", base_qp);
    recipe.pass("qcomp", 1);
    recipe.pass("ipratio", 1);
    recipe.pass("pbratio", 1);
    allow_regions_without_aq(recipe);
    recipe.traits.takes_regions = true;
    recipe.key_qp_offset = int(settings.qp_i) - base_qp;
    recipe.qp_offset = int(settings.qp_p) - base_qp;
}

void plan_rate(const EncoderConfig &config, Bucket bucket, Recipe &recipe)
{
    const Settings &settings = config.settings;
    const bool interlaced = config.field_order != FieldOrder::progressive;
    // x264 derives the QP of a keyframe from all the frames before it, so B-frames must not differ.
    const bool own_b_qp = settings.b_frames > 0 && settings.qp_b != settings.qp_p;
    if (settings.rate_control != RateControl::cqp) {
        // The headers of a conforming stream state its rate, and x264 will not change that.
        const bool states_rate = settings.has_bitrate() && !settings.disable_hrd_conformance;
        const bool constant = settings.rate_control == RateControl::cbr;
        plan_x26x_rate(config, bucket, states_rate ? recipe.options : recipe.live, recipe);
        recipe.pass("filler", constant);
        if (states_rate)
            recipe.pass("nal-hrd", constant ? "cbr" : "vbr");
    } else if (interlaced || own_b_qp || settings.target_usage == fastest_usage) {
        // A rate factor needs a motion search of its own, which would slow the fastest preset down.
        plan_fixed_qp(config, recipe);
    } else {
        plan_live_qp(settings, recipe);
    }
    // libavcodec drops the regions of interlaced frames.
    recipe.traits.takes_regions &= !interlaced;
}

// Returns the frames that are coded at once.
unsigned plan_threads(const EncoderConfig &config, Recipe &recipe)
{
    const Settings &settings = config.settings;
    const unsigned rows = round_up(config.size.height, 16) / 16;
    const unsigned most_slices = config.field_order == FieldOrder::progressive ? rows : (rows + 1) / 2;
    const unsigned slices = recipe.at_most("num-slices", settings.num_slices, most_slices,
                                           "a slice takes a row of macroblocks or more");
    const unsigned cores = av_cpu_count();
    recipe.set("slices", slices);
    recipe.pass("sync-lookahead", 0);

    if (settings.low_latency) {
        // Here x264 makes one slice for each thread, of four rows or more.
        const unsigned most = std::clamp(rows / 4, 1u, 128u);
        const unsigned threads = slices == 0 ? std::min(cores, most) : slices <= most ? slices : 1;
        recipe.set("threads", threads);
        recipe.pass("sliced-threads", threads > 1);
        return 1;
    }
    const unsigned frames =
        std::min({settings.async_depth ? settings.async_depth : cores * 3 / 2, std::max(rows / 2, 1u), 128u});
    recipe.set("threads", recipe.settle("async-depth", settings.async_depth, frames,
                                        "pictures of this size keep no more threads busy"));
    recipe.pass("sliced-threads", 0);
    return frames;
}

// A level that is left open gets room for the bitrate to rise, up to 4.1, which nearly every decoder has.
Status plan_level(const EncoderConfig &config, Bucket bucket, unsigned references, Recipe &recipe)
{
    RETURN_IF_FAILED(check_level(config, bucket, references));
    bucket.rate = std::max(bucket.rate, std::clamp(bucket.rate * 4, 10'000u, 50'000u));
    recipe.level = config.level.empty() ? level_for(config, bucket, references) : config.level;
    if (!recipe.level.empty())
        recipe.set("level", recipe.level);
    return {};
}

Status plan(const EncoderConfig &config, Recipe &recipe)
{
    const Settings &settings = config.settings;
    if (config.field_order != FieldOrder::progressive) {
        if (config.profile == "constrained-baseline")
            return refuse(config,
                          "cannot code interlaced frames in profile constrained-baseline; main and high can");
        recipe.pass(config.field_order == FieldOrder::top_first ? "tff" : "bff", 1);
    }
    const auto structure = plan_x26x(config, 16, recipe);
    RETURN_IF_FAILED(structure);
    plan_profile(config, recipe);
    // Otherwise x264 waits for the next frame, to learn how long this one lasts.
    recipe.pass("force-cfr", 1);
    recipe.pass("mbtree", structure->lookahead > 0);

    const Bucket bucket = plan_bucket(config, true, recipe);
    plan_rate(config, bucket, recipe);
    recipe.live_lag = std::max(settings.b_frames, structure->lookahead);
    // A B-frame also waits for the later frames that are coded before it.
    recipe.traits.delay = recipe.live_lag + recipe.traits.reordering + plan_threads(config, recipe) - 1;
    return plan_level(config, bucket, structure->references, recipe);
}

} // namespace

const Library x264{"libx264", "x264-params", {1, 1}, {16384, 16384}, plan};

} // namespace stateful::libav
