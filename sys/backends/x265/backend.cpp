#include "backends/x265/backend.h"

#include "backends/cpu/library.h"
#include "backends/cpu/regions.h"
#include "backends/cpu/x26x.h"
#include "core/aspect_ratio.h"
#include "core/levels.h"
#include "core/log.h"
#include "core/stream_limits.h"

#include <functional>
#include <x265.h>

namespace stateful::x265 {
namespace {

using namespace cpu;

// x265 must see past the B-frames.
unsigned lookahead_of(const Settings &settings)
{
    return settings.b_frames > 0 ? std::max(settings.rc_lookahead, settings.b_frames + 1)
                                 : settings.rc_lookahead;
}

Status plan(Plan &plan)
{
    const EncoderConfig &config = plan.config;
    const Settings &settings = config.settings;
    RETURN_IF_FAILED(plan_x26x(plan, 6));
    if (settings.rc_lookahead != 0)
        plan.adjust(&Settings::rc_lookahead, lookahead_of(settings), "x265 must see past the B-frames");
    // Slices are whole rows of coding tree units, and need wavefronts, which need three units to a row.
    const Size units = in_blocks(config.size, 64);
    plan.limit(&Settings::num_slices, units.width > 2 ? std::min(units.height, 15) : 1,
               "x265 makes no more at this size");
    plan.limit(&Settings::async_depth, 1, "x265 codes one frame at a time, on all cores");
    for (const Plan::Field tiles : {&Settings::tile_columns, &Settings::tile_rows})
        plan.limit(tiles, settings.*tiles == 1 ? 1 : 0, "x265 has no tiles");
    plan.traits.takes_regions = settings.rate_control != RateControl::cqp;

    // With nothing to wait for x265 returns each frame at once. Otherwise a frame waits for the look-ahead
    // to fill, for its turn, and for the later frames that are coded before it.
    // The queue grows by one frame each time the look-ahead thread is starved until the frame thread runs out
    // of work. A longer queue makes that less likely, so room for three such stalls is enough.
    constexpr unsigned stalls = 3;
    const unsigned lookahead = lookahead_of(settings);
    const unsigned queue = lookahead == 0 ? 0 : lookahead + settings.b_frames + 2 + stalls;
    plan.traits.delay = queue == 0 ? 0 : queue + 1 + plan.traits.reordering;

    if (!config.level.empty() && settings.rate_control == RateControl::cqp)
        return plan.refuse(
            "cannot keep to level ", config.level,
            " with rate-control=cqp, which has no limit on the bitrate. Use icq, or ask for no level");
    return check_level(plan);
}

void describe_pictures(x265_param &to, const EncoderConfig &config)
{
    const Chroma chroma = config.sampling.chroma;
    to.internalCsp = chroma == Chroma::yuv420   ? X265_CSP_I420
                     : chroma == Chroma::yuv422 ? X265_CSP_I422
                                                : X265_CSP_I444;
    to.sourceWidth = config.size.width;
    to.sourceHeight = config.size.height;
    // A picture must hold a whole coding tree unit.
    while (!Size{int(to.maxCUSize), int(to.maxCUSize)}.fits_in(config.size))
        to.maxCUSize /= 2;
    to.fpsNum = config.frame_rate.numerator;
    to.fpsDenom = config.frame_rate.denominator;
    to.levelIdc = int(level_number(config.codec, config.level));

    if (config.pixel_aspect.known()) {
        const Fraction aspect = within_16_bits(config.pixel_aspect);
        to.vui.aspectRatioIdc = aspect == Fraction{1, 1} ? 1 : X265_EXTENDED_SAR;
        to.vui.sarWidth = aspect.numerator;
        to.vui.sarHeight = aspect.denominator;
    }
    const Colour colour = config.colour;
    to.vui.bEnableVideoSignalTypePresentFlag = true;
    to.vui.bEnableVideoFullRangeFlag = colour.range == Range::full;
    to.vui.bEnableColorDescriptionPresentFlag = colour != Colour{.range = colour.range};
    to.vui.colorPrimaries = colour.primaries;
    to.vui.transferCharacteristics = colour.transfer;
    to.vui.matrixCoeffs = colour.matrix;
    if (config.chroma_site != ChromaSite::unknown) {
        to.vui.bEnableChromaLocInfoPresentFlag = true;
        to.vui.chromaSampleLocTypeTopField = to.vui.chromaSampleLocTypeBottomField =
            int(config.chroma_site) - int(ChromaSite::left);
    }
}

void set_structure(x265_param &to, const EncoderConfig &config)
{
    const Settings &settings = config.settings;
    to.keyframeMax = settings.intra_refresh ? int(settings.gop_size) : -1;
    to.bIntraRefresh = settings.intra_refresh;
    // Motion or pixels that are predicted from a lost frame would spoil the part that is already refreshed.
    to.bEnableConstrainedIntra = settings.intra_refresh;
    to.bEnableTemporalMvp = !settings.intra_refresh;
    to.scenecutThreshold = 0;
    to.bOpenGOP = false;
    to.bRepeatHeaders = true;
    to.bframes = int(settings.b_frames);
    if (settings.tune != Tune::file)
        to.bFrameAdaptive = X265_B_ADAPT_NONE;
    to.bBPyramid &= int(config.may_nest_b_frames);
    to.lookaheadDepth = int(lookahead_of(settings));
    to.rc.cuTree = settings.rc_lookahead > 0;
    if (settings.ref_frames != 0)
        to.maxNumReferences = int(settings.ref_frames);
    to.maxSlices = std::max(settings.num_slices, 1u);
    // With more, x265 can lose a wake-up in rateControlEnd() at the end of a stream, and never return.
    // Wavefronts still spread each frame over the cores.
    to.frameNumThreads = 1;
}

void set_rate_control(x265_param &to, const Plan &plan)
{
    const Settings &settings = plan.config.settings;
    const RateControl mode = settings.rate_control;
    if (mode == RateControl::cqp) {
        to.rc.rateControlMode = X265_RC_CQP;
        to.rc.qp = int(settings.qp_p);
        to.rc.ipFactor = qscale_ratio(settings.qp_p, settings.qp_i);
        if (settings.b_frames > 0)
            to.rc.pbFactor = qscale_ratio(settings.qp_b, settings.qp_p);
        return;
    }
    const bool has_target = mode == RateControl::cbr || mode == RateControl::vbr;
    to.rc.rateControlMode = has_target ? X265_RC_ABR : X265_RC_CRF;
    to.rc.rfConstant = rate_factor_of(settings);
    to.rc.bitrate = has_target ? int(plan.vbv.rate) : 0;
    if (!plan.is_unbuffered()) {
        to.rc.vbvMaxBitrate = int(plan.vbv.rate);
        to.rc.vbvBufferSize = int(plan.vbv.size);
    }
    // x265 has yet to learn what the first frame costs, and may miss by a tenth.
    if (settings.max_frame_size != 0)
        to.rc.vbvBufferInit = 0.6;
    to.rc.bStrictCbr = mode == RateControl::cbr;
    to.bEmitHRDSEI = settings.has_bitrate() && !settings.disable_hrd_conformance;
    to.rc.qpMin = int(settings.min_qp);
    if (settings.max_qp != 0)
        to.rc.qpMax = int(settings.max_qp);
    // The presets from here on may have no adaptive quantisation.
    if (settings.target_usage >= fastest_usage - 1) {
        to.rc.aqMode = X265_AQ_VARIANCE;
        to.rc.aqStrength = idle_aq_strength;
    }
}

class Session final : public cpu::Session {
public:
    explicit Session(std::shared_ptr<const Plan> plan)
        : plan_(std::move(plan)), api_(*x265_api_get(plan_->config.sampling.depth)),
          parameters_(api_.param_alloc(), api_.param_free), encoder_(nullptr, api_.encoder_close)
    {
    }

    Status open()
    {
        const EncoderConfig &config = plan_->config;
        if (!parameters_)
            return fail(Errc::io, "x265 has run out of memory.");
        x265_param &to = *parameters_;
        // That tuning leaves out the tools that keep grain at the price of fidelity.
        api_.param_default_preset(&to, preset_of(config.settings),
                                  config.settings.tune == Tune::none ? nullptr : "ssim");
        // x265 has no log callback: it can only write to stderr.
        to.logLevel =
            logging::enabled(logging::Level::debug, logging::Category::cpu) ? X265_LOG_INFO : X265_LOG_NONE;
        to.bEmitInfoSEI = false;
        // The fastest presets lack this filter, and x265 then never frees its buffers: 200 kB a thread at
        // 1080p.
        to.bEnableSAO = true;
        // These two save more bits for their time than a slower preset does.
        if (config.settings.tune == Tune::file) {
            to.rdoqLevel = 2;
            to.maxNumMergeCand = std::max(to.maxNumMergeCand, 4u);
        }
        describe_pictures(to, config);
        set_structure(to, config);
        set_rate_control(to, *plan_);
        encoder_.reset(api_.encoder_open(&to));
        if (!encoder_)
            return plan_->refuse("does not open for ", config.sampling, " at ", config.size,
                                 " with these settings. GST_DEBUG=statefulcpu:5 shows x265's reason");
        return {};
    }

    Status encode(const Frame *frame, std::deque<Encoded> &out) override
    {
        x265_picture input, output;
        api_.picture_init(parameters_.get(), &input);
        api_.picture_init(parameters_.get(), &output);
        std::vector<float> qp_offsets;
        if (frame) {
            input.pts = int64_t(frame->raw.id);
            input.sliceType = frame->raw.keyframe ? X265_TYPE_IDR : X265_TYPE_AUTO;
            for (size_t i = 0; i < 3; i++) {
                input.planes[i] = frame->planes[i].data;
                input.stride[i] = frame->planes[i].stride;
            }
            // x265 uses its frames again, and so needs offsets with each of them or with none.
            if (plan_->traits.takes_regions) {
                qp_offsets = block_map<float>(frame->raw.regions, plan_->config.size, 16,
                                              std::mem_fn(&Region::qp_delta));
                input.quantOffsets = qp_offsets.data();
            }
        }
        x265_nal *nals = nullptr;
        uint32_t count = 0;
        const int frames =
            api_.encoder_encode(encoder_.get(), &nals, &count, frame ? &input : nullptr, &output);
        if (frames < 0)
            return fail(Errc::io, "x265 failed to code a frame.");
        // The NAL units lie one after the other.
        if (frames > 0 && count > 0)
            out.push_back({InputId(output.pts),
                           copy_of({nals->payload, nals[count - 1].payload + nals[count - 1].sizeBytes}),
                           output.sliceType == X265_TYPE_IDR  ? FrameType::key
                           : IS_X265_TYPE_B(output.sliceType) ? FrameType::bidirectional
                                                              : FrameType::predicted});
        return {};
    }

private:
    std::shared_ptr<const Plan> plan_;
    const x265_api &api_;
    std::unique_ptr<x265_param, void (*)(x265_param *)> parameters_;
    std::unique_ptr<x265_encoder, void (*)(x265_encoder *)> encoder_;
};

bool takes(PixelFormat format)
{
    return format != PixelFormat::nv12 && x265_api_get(info_of(format).sampling.depth);
}

constexpr Library library{Codec::h265,           "x265", {16, 16}, limits::picture, takes, plan,
                          open_session<Session>, 0};

} // namespace

Result<std::unique_ptr<Backend>> make_backend(const BackendContext &context)
{
    return cpu::make_backend(context, {&library});
}

} // namespace stateful::x265
