// H.264, by x264.
#include "backends/libav/x26x.h"

#include <algorithm>

namespace stateful::libav {
namespace {

// x264 names the lowest profile whose tools are on, so each profile turns on one of its own.
void set_profile(const EncoderConfig &config, EncoderParams &params)
{
    if (config.profile == "constrained-baseline") {
        params.set("profile", "baseline");
    } else if (config.profile == "main") {
        params.set("profile", "main");
        params.set_native("cabac", 1);
    } else if (config.settings.target_usage == fastest_usage) {
        // Flat scaling lists are the only tool of the High profile that costs no time.
        params.set_native("cqm4", "16,16,16,16,16,16,16,16,16,16,16,16,16,16,16,16");
    }
}

// x264's own constant QP cannot be reconfigured. CRF with qcomp=1 gives a constant QP too, and a region of
// interest that covers the picture can change it on any frame.
void set_live_qp(const Settings &settings, EncoderParams &params)
{
    constexpr int base_qp = 26;
    params.set("crf", base_qp);
    params.set_native("qcomp", 1);
    params.set_native("ipratio", 1);
    params.set_native("pbratio", 1);
    allow_regions_without_aq(params);
    params.traits.takes_regions = true;
    params.key_qp_offset = int(settings.qp_i) - base_qp;
    params.qp_offset = int(settings.qp_p) - base_qp;
}

void set_rate_control(const EncoderConfig &config, Vbv vbv, EncoderParams &params)
{
    const Settings &settings = config.settings;
    const bool interlaced = config.field_order != FieldOrder::progressive;
    // x264 derives the QP of a keyframe from all the frames before it, so B-frames must not differ.
    const bool own_b_qp = settings.b_frames > 0 && settings.qp_b != settings.qp_p;
    if (settings.rate_control != RateControl::cqp) {
        // With HRD parameters the SPS states the bitrate, and x264 then refuses to change it.
        const bool writes_hrd = settings.has_bitrate() && !settings.disable_hrd_conformance;
        const bool constant = settings.rate_control == RateControl::cbr;
        set_x26x_rate_control(config, vbv, writes_hrd ? params.options : params.live, params);
        params.set_native("filler", constant);
        if (writes_hrd)
            params.set_native("nal-hrd", constant ? "cbr" : "vbr");
    } else if (interlaced || own_b_qp || settings.target_usage == fastest_usage) {
        // A rate factor needs a motion search of its own, which would slow the fastest preset down.
        set_fixed_qp(config, params);
    } else {
        set_live_qp(settings, params);
    }
    // libavcodec drops the regions of interlaced frames.
    params.traits.takes_regions &= !interlaced;
}

// Returns the frames that are coded at once.
unsigned set_threads(const EncoderConfig &config, EncoderParams &params)
{
    const Settings &settings = config.settings;
    const unsigned rows = round_up(config.size.height, 16) / 16;
    const unsigned max_slices = config.field_order == FieldOrder::progressive ? rows : (rows + 1) / 2;
    const unsigned slices = params.limit("num-slices", settings.num_slices, max_slices,
                                         "a slice takes a row of macroblocks or more");
    const unsigned cores = av_cpu_count();
    params.set("slices", slices);
    params.set_native("sync-lookahead", 0);

    if (settings.low_latency) {
        // Here x264 makes one slice for each thread, of four rows or more.
        const unsigned most = std::clamp(rows / 4, 1u, 128u);
        const unsigned threads = slices == 0 ? std::min(cores, most) : slices <= most ? slices : 1;
        params.set("threads", threads);
        params.set_native("sliced-threads", threads > 1);
        return 1;
    }
    const unsigned frames =
        std::min({settings.async_depth ? settings.async_depth : cores * 3 / 2, std::max(rows / 2, 1u), 128u});
    params.set("threads", params.adjust("async-depth", settings.async_depth, frames,
                                        "pictures of this size keep no more threads busy"));
    params.set_native("sliced-threads", 0);
    return frames;
}

// If the caps ask for no level, this picks one that lets the bitrate rise. That room never takes it past
// level 4.1, which nearly every decoder supports.
Status set_level(const EncoderConfig &config, Vbv vbv, unsigned references, EncoderParams &params)
{
    RETURN_IF_FAILED(check_level(config, vbv, references));
    vbv.rate = std::max(vbv.rate, std::clamp(vbv.rate * 4, 10'000u, 50'000u));
    params.level = config.level.empty() ? level_for(config, vbv, references) : config.level;
    if (!params.level.empty())
        params.set("level", params.level);
    return {};
}

Status configure(const EncoderConfig &config, EncoderParams &params)
{
    const Settings &settings = config.settings;
    if (config.field_order != FieldOrder::progressive) {
        if (config.profile == "constrained-baseline")
            return refuse(config,
                          "cannot code interlaced frames in profile constrained-baseline; main and high can");
        params.set_native(config.field_order == FieldOrder::top_first ? "tff" : "bff", 1);
    }
    const auto structure = configure_x26x(config, 16, params);
    RETURN_IF_FAILED(structure);
    set_profile(config, params);
    // Otherwise x264 waits for the next frame, to learn how long this one lasts.
    params.set_native("force-cfr", 1);
    params.set_native("mbtree", structure->lookahead > 0);

    const Vbv vbv = choose_vbv(config, true, params);
    set_rate_control(config, vbv, params);
    params.live_lag = std::max(settings.b_frames, structure->lookahead);
    // A B-frame also waits for the later frames that are coded before it.
    params.traits.delay = params.live_lag + params.traits.reordering + set_threads(config, params) - 1;
    return set_level(config, vbv, structure->references, params);
}

} // namespace

const EncoderInfo x264{"libx264", "x264-params", {1, 1}, {16384, 16384}, configure};

} // namespace stateful::libav
