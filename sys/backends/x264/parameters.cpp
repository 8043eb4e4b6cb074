#include "backends/x264/parameters.h"

#include "backends/cpu/x26x.h"
#include "core/levels.h"

#include <algorithm>

namespace stateful::x264 {
namespace {

using namespace cpu;

constexpr unsigned max_references = 16, middle_qp = 26;
// Nearly every decoder supports this level.
constexpr const char *common_level = "4.1";

bool is_interlaced(const Plan &plan)
{
    return plan.config.field_order != FieldOrder::progressive;
}

unsigned macroblock_rows(const Plan &plan)
{
    return round_up(plan.config.size.height, 16) / 16;
}

// x264 counts the QPs of deep samples from below 0.
int own_qp(const Plan &plan, unsigned qp)
{
    return int(qp) + 6 * (plan.config.sampling.depth - 8);
}

// Which frames become B-frames is known only after they have gone in, so theirs must not differ.
bool forces_qp(const Settings &settings)
{
    return settings.rate_control == RateControl::cqp &&
           (settings.b_frames == 0 || settings.qp_b == settings.qp_p);
}

bool writes_hrd(const Settings &settings)
{
    return settings.has_bitrate() && !settings.disable_hrd_conformance;
}

// Frames that are coded at once or, with low latency, slices.
unsigned thread_count(const Plan &plan)
{
    const Settings &settings = plan.config.settings;
    if (!settings.low_latency)
        return std::min({settings.async_depth ? settings.async_depth : core_count() * 3 / 2,
                         std::max(macroblock_rows(plan) / 2, 1u), 128u});
    // Here x264 makes one slice for each thread, of four rows or more.
    const unsigned most = std::clamp(macroblock_rows(plan) / 4, 1u, 128u), slices = settings.num_slices;
    return slices == 0 ? std::min(core_count(), most) : slices <= most ? slices : 1;
}

// The older the references, the later a loss may be reported.
bool keeps_old_references(const Plan &plan)
{
    return plan.recovers && plan.config.settings.low_latency && plan.config.settings.ref_frames == 0;
}

// It lets the bitrate rise and holds old references, as far as the common level does.
std::string roomy_level(const Plan &plan)
{
    const Vbv vbv{std::max(plan.vbv.rate, std::clamp(plan.vbv.rate * 4, 10'000u, 50'000u)), plan.vbv.size};
    const unsigned references =
        keeps_old_references(plan)
            ? h264_dpb_frames(level_number(Codec::h264, common_level), plan.config.size)
            : plan.config.settings.ref_frames;
    return level_for(plan.config, vbv, references);
}

void describe_pictures(x264_param_t &to, const Plan &plan)
{
    const EncoderConfig &config = plan.config;
    const Chroma chroma = config.sampling.chroma;
    to.i_csp = plan.pixels == PixelFormat::nv12 ? X264_CSP_NV12
               : chroma == Chroma::yuv420       ? X264_CSP_I420
               : chroma == Chroma::yuv422       ? X264_CSP_I422
                                                : X264_CSP_I444;
    to.i_bitdepth = config.sampling.depth;
    to.i_width = config.size.width;
    to.i_height = config.size.height;
    to.i_fps_num = config.frame_rate.numerator;
    to.i_fps_den = config.frame_rate.denominator;
    // Otherwise x264 waits for the next frame, to learn how long this one lasts.
    to.b_vfr_input = false;
    to.b_interlaced = is_interlaced(plan);
    to.b_tff = config.field_order != FieldOrder::bottom_first;
    to.vui.i_sar_width = config.pixel_aspect.numerator;
    to.vui.i_sar_height = config.pixel_aspect.denominator;
    to.vui.b_fullrange = config.colour.range == Range::full;
    to.vui.i_colorprim = config.colour.primaries;
    to.vui.i_transfer = config.colour.transfer;
    to.vui.i_colmatrix = config.colour.matrix;
    to.vui.i_chroma_loc = std::max(int(config.chroma_site) - int(ChromaSite::left), 0);
}

void set_structure(x264_param_t &to, const Plan &plan)
{
    const Settings &settings = plan.config.settings;
    to.i_keyint_max = settings.intra_refresh ? int(settings.gop_size) : X264_KEYINT_MAX_INFINITE;
    to.b_intra_refresh = settings.intra_refresh;
    to.i_scenecut_threshold = 0;
    to.i_bframe = int(settings.b_frames);
    to.i_bframe_adaptive = settings.tune == Tune::file ? X264_B_ADAPT_FAST : X264_B_ADAPT_NONE;
    if (!plan.config.may_nest_b_frames)
        to.i_bframe_pyramid = X264_B_PYRAMID_NONE;
    to.rc.i_lookahead = int(settings.rc_lookahead);
    to.rc.b_mb_tree = settings.rc_lookahead > 0;
    to.i_sync_lookahead = 0;
    to.i_slice_count = int(settings.num_slices);
    to.i_threads = int(thread_count(plan));
    to.b_sliced_threads = settings.low_latency && to.i_threads > 1;

    const unsigned level = level_number(Codec::h264, plan.level);
    const int room = int(level ? h264_dpb_frames(level, plan.config.size) : max_references);
    to.i_level_idc = level ? int(level) : -1;
    to.i_frame_reference =
        settings.ref_frames ? int(settings.ref_frames) : std::min(to.i_frame_reference, room);
    if (keeps_old_references(plan))
        to.i_dpb_size = room;
}

void set_constant_qp(x264_param_t &to, const Plan &plan)
{
    const Settings &settings = plan.config.settings;
    to.rc.i_rc_method = X264_RC_CQP;
    if (forces_qp(settings)) {
        // x264 keeps a forced QP between those of the three frame types. These spread them over the scale.
        to.rc.i_qp_constant = own_qp(plan, middle_qp);
        to.rc.f_ip_factor = to.rc.f_pb_factor = qscale_ratio(0, middle_qp);
    } else {
        to.rc.i_qp_constant = own_qp(plan, settings.qp_p);
        to.rc.f_ip_factor = qscale_ratio(settings.qp_p, settings.qp_i);
        to.rc.f_pb_factor = qscale_ratio(settings.qp_b, settings.qp_p);
    }
}

void set_rate_control(x264_param_t &to, const Plan &plan)
{
    const Settings &settings = plan.config.settings;
    const RateControl mode = settings.rate_control;
    if (mode == RateControl::cqp && !plan.traits.takes_regions)
        return set_constant_qp(to, plan);
    // x264's constant QP has no regions. In the mode of the rate factor, a forced QP overrides that.
    to.rc.i_rc_method = mode == RateControl::cbr || mode == RateControl::vbr ? X264_RC_ABR : X264_RC_CRF;
    if (mode == RateControl::cqp || to.rc.i_aq_mode == X264_AQ_NONE) {
        to.rc.i_aq_mode = X264_AQ_VARIANCE;
        to.rc.f_aq_strength = idle_aq_strength;
    }
    to.rc.b_filler = mode == RateControl::cbr;
    if (writes_hrd(settings))
        to.i_nal_hrd = mode == RateControl::cbr ? X264_NAL_HRD_CBR : X264_NAL_HRD_VBR;
    if (settings.min_qp != 0 && mode != RateControl::cqp)
        to.rc.i_qp_min = own_qp(plan, settings.min_qp);
    if (settings.max_qp != 0 && mode != RateControl::cqp)
        to.rc.i_qp_max = own_qp(plan, settings.max_qp);
}

// x264 names the lowest profile whose tools are on, so each profile turns on one of its own.
bool set_profile(x264_param_t &to, const std::string &profile)
{
    if (profile == "constrained-baseline")
        return x264_param_apply_profile(&to, "baseline") == 0;
    if (profile == "main") {
        to.b_cabac = true;
        return x264_param_apply_profile(&to, "main") == 0;
    }
    // Flat scaling lists are the only tool of the High profile that costs no time.
    constexpr uint8_t flat = 16;
    if (!to.analyse.b_transform_8x8) {
        to.i_cqm_preset = X264_CQM_CUSTOM;
        for (uint8_t *list : {to.cqm_4iy, to.cqm_4py, to.cqm_4ic, to.cqm_4pc})
            std::fill_n(list, std::size(to.cqm_4iy), flat);
    }
    return true;
}

} // namespace

Status plan(Plan &plan)
{
    const Settings &settings = plan.config.settings;
    if (is_interlaced(plan) && plan.config.profile == "constrained-baseline")
        return plan.refuse(
            "cannot code interlaced frames in profile constrained-baseline; main and high can");
    RETURN_IF_FAILED(plan_x26x(plan, max_references));
    const unsigned rows = macroblock_rows(plan);
    plan.limit(&Settings::num_slices, is_interlaced(plan) ? (rows + 1) / 2 : rows,
               "a slice takes a row of macroblocks or more");
    const unsigned frames = settings.low_latency ? 1 : thread_count(plan);
    if (!settings.low_latency)
        plan.limit(&Settings::async_depth, frames, "pictures of this size keep no more threads busy");
    // A B-frame also waits for the later frames that are coded before it.
    plan.traits.delay =
        std::max(settings.b_frames, settings.rc_lookahead) + plan.traits.reordering + frames - 1;
    // Regions need an analysis of their own, which would slow constant QP down at the fastest preset.
    plan.traits.takes_regions =
        !is_interlaced(plan) && (settings.rate_control != RateControl::cqp ||
                                 (forces_qp(settings) && settings.target_usage != fastest_usage));
    plan.recovers = settings.b_frames == 0 && !settings.intra_refresh && !is_interlaced(plan);

    plan.live = {&Settings::max_slice_size, &Settings::icq_quality};
    if (forces_qp(settings))
        plan.live.insert(plan.live.end(), {&Settings::qp_i, &Settings::qp_p, &Settings::qp_b});
    // With HRD parameters the SPS states the bitrate.
    if (!writes_hrd(settings))
        plan.live.insert(plan.live.end(), {&Settings::bitrate, &Settings::max_bitrate, &Settings::cpb_size,
                                           &Settings::max_frame_size, &Settings::qvbr_quality});
    RETURN_IF_FAILED(check_level(plan));
    plan.level = plan.config.level.empty() ? roomy_level(plan) : plan.config.level;
    return {};
}

Result<x264_param_t> parameters_of(const Plan &plan)
{
    const Settings &settings = plan.config.settings;
    x264_param_t to;
    x264_param_default_preset(&to, preset_of(settings), nullptr);
    // These tools keep grain at the price of fidelity, and take time.
    to.analyse.b_psy = settings.tune == Tune::none;
    describe_pictures(to, plan);
    set_structure(to, plan);
    set_rate_control(to, plan);
    set_live_parameters(to, plan);
    if (!set_profile(to, plan.config.profile))
        return plan.refuse("cannot keep to profile ", plan.config.profile, " with these settings");
    return to;
}

void set_live_parameters(x264_param_t &to, const Plan &plan)
{
    to.i_slice_max_size = int(plan.config.settings.max_slice_size);
    to.rc.f_rf_constant = float(rate_factor_of(plan.config.settings));
    to.rc.i_bitrate = int(plan.vbv.rate);
    to.rc.i_vbv_max_bitrate = int(plan.vbv.rate);
    to.rc.i_vbv_buffer_size = int(plan.vbv.size);
}

int forced_qp(const Plan &plan, bool keyframe)
{
    const Settings &settings = plan.config.settings;
    return forces_qp(settings) ? own_qp(plan, keyframe ? settings.qp_i : settings.qp_p) + 1 : X264_QP_AUTO;
}

} // namespace stateful::x264
