// H.265, by x265. libavcodec cannot reconfigure it once it is open.
#include "backends/libav/x26x.h"
#include "core/log.h"

#include <algorithm>

namespace stateful::libav {
namespace {

void set_rate_control(const EncoderConfig &config, Vbv vbv, EncoderParams &params)
{
    const Settings &settings = config.settings;
    if (settings.rate_control == RateControl::cqp) {
        set_fixed_qp(config, params);
        return;
    }
    set_x26x_rate_control(config, vbv, params.options, params);
    params.set_native("strict-cbr", settings.rate_control == RateControl::cbr);
    params.set_native("hrd", settings.has_bitrate() && !settings.disable_hrd_conformance);
}

// Returns the frames that are coded at once.
unsigned set_threads(const EncoderConfig &config, EncoderParams &params)
{
    const Settings &settings = config.settings;
    // Slices are whole rows of coding tree units, and need wavefronts, which need three units to a row.
    constexpr int unit = 64;
    const unsigned rows = round_up(config.size.height, unit) / unit;
    const unsigned max_slices = config.size.width > 2 * unit ? std::min(rows, 15u) : 1;
    const unsigned slices =
        params.limit("num-slices", settings.num_slices, max_slices, "x265 makes no more at this size");
    params.set_native("slices", std::max(slices, 1u));

    const unsigned cores = av_cpu_count();
    const unsigned usual = cores >= 16 ? 4 : cores >= 8 ? 3 : cores >= 2 ? 2 : 1;
    const unsigned most = slices > 1 ? 1 : 15;
    const unsigned asked =
        params.limit("async-depth", settings.async_depth, most, "x265 takes no more with these slices");
    const unsigned frames = settings.low_latency ? 1 : asked != 0 ? asked : std::min(usual, most);
    params.set("threads", frames);
    return frames;
}

Status configure(const EncoderConfig &config, EncoderParams &params)
{
    const Settings &settings = config.settings;
    const auto structure = configure_x26x(config, 6, params);
    RETURN_IF_FAILED(structure);
    // x265 has no log callback: it can only write to stderr.
    const bool is_verbose = logging::enabled(logging::Level::debug, logging::Category::libav);
    params.set_native("log-level", is_verbose ? "info" : "none");
    params.set_native("info", 0);
    // The fastest presets lack this filter, and x265 then never frees its buffers: 200 kB a thread at 1080p.
    params.set_native("sao", 1);
    // Motion that is predicted from a lost frame would spoil the part that is already refreshed.
    params.set_native("temporal-mvp", !settings.intra_refresh);

    unsigned lookahead = structure->lookahead;
    if (settings.b_frames > 0 && lookahead <= settings.b_frames)
        lookahead = params.adjust("rc-lookahead", lookahead, settings.b_frames + 1,
                                  "x265 must see past the B-frames");
    params.set_native("rc-lookahead", lookahead);
    params.set_native("cutree", structure->lookahead > 0);

    const Vbv vbv = choose_vbv(config, true, params);
    set_rate_control(config, vbv, params);

    const unsigned frames = set_threads(config, params);
    // With nothing to wait for x265 returns each frame at once. Otherwise a frame waits for the look-ahead
    // to fill, for its turn among the threads, and for the later frames that are coded before it.
    // The queue grows by one frame each time the look-ahead thread is starved until the frame threads run out
    // of work. A longer queue makes that less likely, so room for three such stalls is enough.
    constexpr unsigned stalls = 3;
    const unsigned queue = lookahead == 0 ? 0 : lookahead + settings.b_frames + 2 + stalls;
    params.traits.delay = queue == 0 && frames == 1 ? 0 : queue + frames + params.traits.reordering;

    if (!config.level.empty() && settings.rate_control == RateControl::cqp)
        return refuse(
            config, "cannot keep to level ", config.level,
            " with rate-control=cqp, which has no limit on the bitrate. Use icq, or ask for no level");
    if (!config.level.empty())
        params.set_native("level-idc", config.level);
    return check_level(config, vbv, structure->references);
}

} // namespace

const EncoderInfo x265{"libx265", "x265-params", {16, 16}, {16384, 16384}, configure};

} // namespace stateful::libav
