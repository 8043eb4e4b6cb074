// H.265, by x265. libavcodec hands it no setting once it is open.
#include "libav/levels.h"
#include "libav/x26x.h"

#include <algorithm>

namespace stateful::libav {
namespace {

void plan_rate(const EncoderConfig &config, Bucket bucket, Recipe &recipe)
{
    const Settings &settings = config.settings;
    if (settings.rate_control == RateControl::cqp) {
        plan_fixed_qp(config, recipe);
        return;
    }
    plan_x26x_rate(config, bucket, recipe.options, recipe);
    recipe.pass("strict-cbr", settings.rate_control == RateControl::cbr);
    recipe.pass("hrd", settings.has_bitrate() && !settings.disable_hrd_conformance);
}

// Returns the frames that are coded at once.
unsigned plan_threads(const EncoderConfig &config, Recipe &recipe)
{
    const Settings &settings = config.settings;
    // Slices are whole rows of coding tree units, and need wavefronts, which need three units to a row.
    constexpr int unit = 64;
    const unsigned rows = round_up(config.size.height, unit) / unit;
    const unsigned most_slices = config.size.width > 2 * unit ? std::min(rows, 15u) : 1;
    const unsigned slices =
        recipe.at_most("num-slices", settings.num_slices, most_slices, "x265 makes no more at this size");
    recipe.pass("slices", std::max(slices, 1u));

    const unsigned cores = av_cpu_count();
    const unsigned usual = cores >= 16 ? 4 : cores >= 8 ? 3 : cores >= 2 ? 2 : 1;
    const unsigned frames =
        settings.low_latency   ? 1
        : slices > 1           ? recipe.settle("async-depth", settings.async_depth, 1,
                                               "x265 codes frames with slices one at a time")
        : settings.async_depth ? recipe.at_most("async-depth", settings.async_depth, 15, "x265 takes no more")
                               : usual;
    recipe.set("threads", frames);
    return frames;
}

Status plan(const EncoderConfig &config, Recipe &recipe)
{
    const Settings &settings = config.settings;
    const auto structure = plan_x26x(config, recipe);
    RETURN_IF_FAILED(structure);
    note_profile(config, recipe);
    recipe.pass("log-level", "none");
    recipe.pass("info", 0);

    unsigned lookahead = structure->lookahead;
    if (structure->b_frames > 0 && lookahead <= structure->b_frames)
        lookahead = recipe.settle("rc-lookahead", lookahead, structure->b_frames + 1,
                                  "x265 must see past the B-frames");
    recipe.pass("rc-lookahead", lookahead);
    recipe.pass("cutree", structure->lookahead > 0);

    const unsigned references =
        settings.intra_refresh
            ? recipe.at_most("ref-frames", settings.ref_frames, 1, "intra-refresh allows no more")
            : recipe.at_most("ref-frames", settings.ref_frames, 6, "H.265's profiles allow no more");
    if (references != 0)
        recipe.pass("ref", references);

    const Bucket bucket = plan_bucket(config, true, recipe);
    plan_rate(config, bucket, recipe);

    const unsigned frames = plan_threads(config, recipe);
    // With nothing to wait for x265 returns each frame at once. Otherwise a frame waits for the look-ahead
    // to fill, for its turn among the threads, and for the later frames that are coded before it.
    const unsigned queue = lookahead == 0 ? 0 : lookahead + structure->b_frames + 2;
    recipe.traits.delay = queue == 0 && frames == 1 ? 0 : queue + frames + recipe.traits.reordering;

    if (!config.level.empty()) {
        recipe.pass("level-idc", config.level);
        recipe.pass("high-tier", 0);
    }
    return check_level(config, {bucket, std::max(references, recipe.traits.reordering + 2) + 1});
}

} // namespace

const Library x265{"libx265", "x265-params", {16, 16}, {16384, 16384}, plan};

} // namespace stateful::libav
