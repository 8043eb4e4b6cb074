#include "backends/cpu/x26x.h"

#include "core/levels.h"

#include <algorithm>
#include <cmath>

namespace stateful::cpu {
namespace {

constexpr unsigned lookahead_for_files = 40;

Status check_size(const Plan &plan)
{
    // Cropping counts in chroma samples, and in each field apart.
    const EncoderConfig &config = plan.config;
    const int columns = config.sampling.chroma == Chroma::yuv444 ? 1 : 2;
    const int rows = (config.sampling.chroma == Chroma::yuv420 ? 2 : 1) *
                     (config.field_order == FieldOrder::progressive ? 1 : 2);
    if (config.size.width % columns != 0 || config.size.height % rows != 0)
        return plan.refuse("cannot code a size of ", config.size, " in ", config.sampling,
                           ": the width must be a multiple of ", columns, " and the height of ", rows,
                           ". Crop or scale the picture, or ask for 4:4:4");
    return {};
}

} // namespace

Status plan_x26x(Plan &plan, unsigned max_references)
{
    RETURN_IF_FAILED(check_size(plan));
    Settings &settings = plan.config.settings;
    if (settings.rate_control == RateControl::cqp)
        plan.limit(&Settings::rc_lookahead, 0, "constant QP has no use for it");
    else if (settings.tune == Tune::file && settings.rc_lookahead == 0 && !settings.intra_refresh)
        settings.rc_lookahead = lookahead_for_files;
    if (settings.intra_refresh) {
        plan.limit(&Settings::rc_lookahead, settings.gop_size, "it ends with the wave of intra-refresh");
        plan.limit(&Settings::ref_frames, 1, "intra-refresh allows no more");
        plan.adjust(&Settings::gop_size, std::max(settings.gop_size, 2u),
                    "a wave of intra-refresh takes two frames or more");
    }
    plan.limit(&Settings::ref_frames, max_references, "the profile allows no more");
    plan.allow_one_layer("on the CPU only VP8, VP9 and AV1 have temporal layers");
    plan.choose_vbv();
    // From two B-frames on, the middle one is a reference and comes out ahead of the others.
    plan.traits.reordering = std::min(settings.b_frames, plan.config.may_nest_b_frames ? 2U : 1U);
    return {};
}

const char *preset_of(const Settings &settings)
{
    constexpr const char *presets[] = {"slow",     "medium",    "fast",     "faster",
                                       "veryfast", "superfast", "ultrafast"};
    return presets[settings.target_usage - 1];
}

unsigned rate_factor_of(const Settings &settings)
{
    return settings.rate_control == RateControl::icq ? settings.icq_quality : settings.qvbr_quality;
}

float qscale_ratio(unsigned coarse_qp, unsigned fine_qp)
{
    return std::exp2((float(coarse_qp) - float(fine_qp)) / 6);
}

std::string level_for(EncoderConfig config, Vbv vbv, unsigned references)
{
    // Every level's CPB holds a second of its highest bitrate.
    config.settings.bitrate = std::max(vbv.rate, vbv.size);
    config.settings.max_bitrate = 0;
    return std::string(lowest_level(config, references).value_or(""));
}

Status check_level(const Plan &plan)
{
    const EncoderConfig &config = plan.config;
    const auto levels = levels_of(config.codec);
    const std::string needed = level_for(config, plan.vbv, config.settings.ref_frames);
    if (config.level.empty() || std::ranges::find(levels, needed) <= std::ranges::find(levels, config.level))
        return {};
    return plan.refuse("cannot keep to level ", config.level, " at ", config.size,
                       " with bitrate=", plan.vbv.rate, ", cpb-size=", plan.vbv.size,
                       " and ref-frames=", config.settings.ref_frames, ". Lower them, or ask for ",
                       needed.empty() ? "no level" : "level " + needed);
}

} // namespace stateful::cpu
