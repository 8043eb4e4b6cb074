#include "backends/libav/x26x.h"

#include "core/levels.h"

#include <algorithm>
#include <cmath>

namespace stateful::libav {
namespace {

// By target usage, from 1.
constexpr const char *presets[] = {"slow", "medium", "fast", "faster", "veryfast", "superfast", "ultrafast"};

Status check_size(const EncoderConfig &config)
{
    // Cropping counts in chroma samples, and in each field apart.
    const int columns = config.sampling.chroma == Chroma::yuv444 ? 1 : 2;
    const int rows = (config.sampling.chroma == Chroma::yuv420 ? 2 : 1) *
                     (config.field_order == FieldOrder::progressive ? 1 : 2);
    if (config.size.width % columns != 0 || config.size.height % rows != 0)
        return refuse(config, "cannot code a size of ", config.size, " in ", config.sampling,
                      ": the width must be a multiple of ", columns, " and the height of ", rows,
                      ". Crop or scale the picture, or ask for 4:4:4");
    return {};
}

GopStructure set_gop_structure(const Settings &settings, unsigned max_references, EncoderParams &params)
{
    GopStructure structure{settings.rc_lookahead, settings.ref_frames};
    const auto limit = [&](const char *property, unsigned &value, unsigned most, const char *reason) {
        value = params.limit(property, value, most, reason);
    };
    if (settings.rate_control == RateControl::cqp)
        limit("rc-lookahead", structure.lookahead, 0, "constant QP has no use for it");
    if (settings.intra_refresh) {
        limit("rc-lookahead", structure.lookahead, settings.gop_size,
              "it ends with the wave of intra-refresh");
        limit("ref-frames", structure.references, 1, "intra-refresh allows no more");
    }
    limit("ref-frames", structure.references, max_references, "the profile allows no more");
    return structure;
}

// The libraries count the QPs of deep samples from below 0.
unsigned depth_offset(const EncoderConfig &config)
{
    return 6 * (config.sampling.depth - 8);
}

} // namespace

Result<GopStructure> configure_x26x(const EncoderConfig &config, unsigned max_references,
                                    EncoderParams &params)
{
    RETURN_IF_FAILED(check_size(config));
    const Settings &settings = config.settings;
    const GopStructure structure = set_gop_structure(settings, max_references, params);

    params.set("preset", presets[settings.target_usage - 1]);
    params.set("forced-idr", 1);
    params.set_native("keyint", config.codec == Codec::h264 ? "infinite" : "-1");
    params.set_native("scenecut", 0);
    params.set_native("open-gop", 0);
    params.set_native("bframes", settings.b_frames);
    params.set_native("b-adapt", 0);
    params.set_native("rc-lookahead", structure.lookahead);
    if (structure.references != 0)
        params.set("refs", structure.references);
    if (settings.intra_refresh) {
        params.set_native("intra-refresh", 1);
        params.set_native("keyint",
                          params.adjust("gop-size", settings.gop_size, std::max(settings.gop_size, 2u),
                                        "a wave of intra-refresh takes two frames or more"));
    }
    // From two B-frames on, the middle one is a reference and comes out ahead of the others.
    params.traits.reordering = std::min(settings.b_frames, config.may_nest_b_frames ? 2U : 1U);
    if (!config.may_nest_b_frames)
        params.set_native("b-pyramid", 0);
    params.region_scale = int(51 + depth_offset(config));
    return structure;
}

void set_x26x_rate_control(const EncoderConfig &config, Vbv vbv, Options &options, EncoderParams &params)
{
    const Settings &settings = config.settings;
    const RateControl mode = settings.rate_control;
    if (settings.has_bitrate())
        set_vbv(vbv, mode != RateControl::qvbr, options);
    if (mode == RateControl::icq)
        options["crf"] = text(settings.icq_quality);
    if (mode == RateControl::qvbr)
        options["crf"] = text(settings.qvbr_quality);

    const unsigned offset = config.codec == Codec::h264 ? depth_offset(config) : 0;
    if (settings.min_qp != 0)
        params.set_native("qpmin", settings.min_qp + offset);
    if (settings.max_qp != 0)
        params.set_native("qpmax", settings.max_qp + offset);

    params.traits.takes_regions = true;
    // The presets from here on may have no adaptive quantisation.
    if (settings.target_usage >= (config.codec == Codec::h264 ? fastest_usage : fastest_usage - 1))
        allow_regions_without_aq(params);
}

void set_fixed_qp(const EncoderConfig &config, EncoderParams &params)
{
    const Settings &settings = config.settings;
    params.set_native("qp", settings.qp_p + (config.codec == Codec::h264 ? depth_offset(config) : 0));
    params.set_native("ipratio", qscale_ratio(settings.qp_p, settings.qp_i));
    if (params.traits.reordering > 0)
        params.set_native("pbratio", qscale_ratio(settings.qp_b, settings.qp_p));
}

double qscale_ratio(unsigned coarse_qp, unsigned fine_qp)
{
    return std::exp2((double(coarse_qp) - fine_qp) / 6);
}

void allow_regions_without_aq(EncoderParams &params)
{
    params.set_native("aq-mode", 1);
    params.set_native("aq-strength", "0.001");
}

std::string level_for(EncoderConfig config, Vbv vbv, unsigned references)
{
    // Every level's CPB holds a second of its highest bitrate.
    config.settings.bitrate = std::max(vbv.rate, vbv.size);
    config.settings.max_bitrate = 0;
    return std::string(lowest_level(config, references).value_or(""));
}

Status check_level(const EncoderConfig &config, Vbv vbv, unsigned references)
{
    const auto levels = levels_of(config.codec);
    const std::string needed = level_for(config, vbv, references);
    if (config.level.empty() || std::ranges::find(levels, needed) <= std::ranges::find(levels, config.level))
        return {};
    return refuse(config, "cannot keep to level ", config.level, " at ", config.size,
                  " with bitrate=", vbv.rate, ", cpb-size=", vbv.size, " and ref-frames=", references,
                  ". Lower them, or ask for ", needed.empty() ? "no level" : "level " + needed);
}

} // namespace stateful::libav
