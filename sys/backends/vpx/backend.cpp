#include "backends/vpx/backend.h"

#include "backends/cpu/reference_buffers.h"
#include "backends/cpu/regions.h"
#include "backends/cpu/vpx_aom.h"
#include "core/layers.h"
#include "core/log.h"
#include "core/stream_limits.h"

#include <bit>
#include <utility>
#include <vpx/vp8cx.h>
#include <vpx/vpx_encoder.h>

namespace stateful::vpx {
namespace {

using namespace cpu;

struct Speed {
    bool realtime;
    int cpu_used; // Below 0, VP8 keeps to it however long a frame takes.
};

Speed speed_of(const EncoderConfig &config)
{
    constexpr Speed vp8[] = {{false, 1}, {false, 3},  {false, 5}, {true, -4},
                             {true, -6}, {true, -10}, {true, -16}};
    // At good quality, 5 runs the trellis on every block, and is slower than 4.
    constexpr Speed vp9[] = {{false, 1}, {false, 3}, {false, 4}, {true, 5}, {true, 6}, {true, 7}, {true, 8}};
    return (config.codec == Codec::vp8 ? vp8 : vp9)[config.settings.target_usage - 1];
}

Status plan(Plan &plan)
{
    Settings &settings = plan.config.settings;
    const bool realtime = speed_of(plan.config).realtime, is_vp9 = plan.config.codec == Codec::vp9;
    constexpr unsigned longest_lag = 25;
    if (settings.rate_control == RateControl::cqp)
        plan.limit(&Settings::rc_lookahead, 0, "constant QP has no use for it");
    plan.limit(&Settings::rc_lookahead, realtime && settings.tune != Tune::file ? 0 : longest_lag,
               "libvpx takes no more at this target-usage");
    plan.adjust(&Settings::ref_frames, 3, "libvpx always has three");
    const Size blocks = in_blocks(plan.config.size, 64);
    plan.limit(&Settings::tile_columns,
               std::bit_floor(std::clamp(blocks.width / 4u, 1u, std::max(settings.tile_columns, 1u))),
               "VP9 has a power of two, each 256 pixels wide or more");
    if (settings.tile_columns != 0)
        plan.adjust(&Settings::tile_columns,
                    std::max(settings.tile_columns, std::bit_ceil((blocks.width + 63u) / 64)),
                    "a tile is at most 4096 pixels wide");
    plan.limit(&Settings::tile_rows,
               std::bit_floor(std::min({settings.tile_rows, 4u, unsigned(blocks.height)})),
               "VP9 has 1, 2 or 4, each 64 pixels high or more");
    plan.traits.takes_regions = (realtime || !is_vp9) && settings.rc_lookahead == 0;
    plan_vpx_aom(plan);
    return {};
}

vpx_img_fmt_t format_of(Sampling sampling)
{
    const vpx_img_fmt_t format = sampling.chroma == Chroma::yuv420   ? VPX_IMG_FMT_I420
                                 : sampling.chroma == Chroma::yuv422 ? VPX_IMG_FMT_I422
                                                                     : VPX_IMG_FMT_I444;
    return vpx_img_fmt_t(format | (sampling.depth > 8 ? VPX_IMG_FMT_HIGHBITDEPTH : 0));
}

vpx_color_space_t colour_space_of(Colour colour)
{
    constexpr uint8_t smpte240 = 7;
    switch (colour.matrix) {
    case Colour::bt709: return VPX_CS_BT_709;
    case Colour::bt470bg: return VPX_CS_BT_601;
    case Colour::bt601: return VPX_CS_SMPTE_170;
    case smpte240: return VPX_CS_SMPTE_240;
    case Colour::bt2020: return VPX_CS_BT_2020;
    default: return VPX_CS_UNKNOWN;
    }
}

vpx_enc_frame_flags_t flags_of(const ReferenceBuffers::Use &use)
{
    if (use.keyframe)
        return VPX_EFLAG_FORCE_KF;
    return (use.reads[0] ? 0 : VP8_EFLAG_NO_REF_LAST) | (use.writes[0] ? 0 : VP8_EFLAG_NO_UPD_LAST) |
           (use.reads[1] ? 0 : VP8_EFLAG_NO_REF_GF) |
           (use.writes[1] ? VP8_EFLAG_FORCE_GF : VP8_EFLAG_NO_UPD_GF) |
           (use.reads[2] ? 0 : VP8_EFLAG_NO_REF_ARF) |
           (use.writes[2] ? VP8_EFLAG_FORCE_ARF : VP8_EFLAG_NO_UPD_ARF);
}

class Session final : public cpu::Session {
public:
    explicit Session(std::shared_ptr<const Plan> plan)
        : plan_(std::move(plan)), is_vp9_(plan_->config.codec == Codec::vp9),
          shares_rate_(plan_->traits.layers > 1 && plan_->vbv.rate > 0), buffers_(plan_->traits.layers)
    {
    }
    ~Session() override { vpx_codec_destroy(&codec_); }

    Status open()
    {
        const EncoderConfig &config = plan_->config;
        vpx_codec_iface_t *interface = is_vp9_ ? vpx_codec_vp9_cx() : vpx_codec_vp8_cx();
        LOG(info, cpu, vpx_codec_iface_name(interface));
        vpx_codec_enc_config_default(interface, &config_, 0);
        set_stream(config_, config);
        // On small pictures, threads mostly wait for each other, and those of VP8 spin meanwhile.
        config_.g_threads = std::clamp(config_.g_w * config_.g_h / (640 * 360), 1u, config_.g_threads);
        // With threads, libvpx leaves out the rows of tiles.
        if (config.settings.tile_rows > 1)
            config_.g_threads = 1;
        config_.g_profile = config.profile[0] - '0';
        config_.rc_end_usage = plan_->vbv.rate == 0 ? VPX_Q : plan_->is_unbuffered() ? VPX_VBR : VPX_CBR;
        // Otherwise each frame needs the probabilities and the motion of the one before, which may be gone.
        config_.g_error_resilient = plan_->recovers ? VPX_ERROR_RESILIENT_DEFAULT : 0;
        if (shares_rate_)
            describe_layers();
        set_all_rates(true);
        if (vpx_codec_enc_init(&codec_, interface, &config_,
                               config.sampling.depth > 8 ? VPX_CODEC_USE_HIGHBITDEPTH : 0))
            return plan_->refuse("does not open for ", config.sampling, " at ", config.size,
                                 " with these settings: ", vpx_codec_error(&codec_));
        control(VP8E_SET_CPUUSED, speed_of(config).cpu_used);
        if (is_vp9_)
            set_vp9_tools();
        else
            control(VP8E_SET_SCREEN_CONTENT_MODE, int(config.settings.tune == Tune::screen));
        set_rate_controls();
        return status_;
    }

    Status encode(const Frame *frame, std::deque<Encoded> &out) override
    {
        vpx_image_t image;
        vpx_enc_frame_flags_t flags = 0;
        if (frame) {
            const EncoderConfig &config = plan_->config;
            vpx_img_wrap(&image, format_of(config.sampling), config_.g_w, config_.g_h, 1,
                         frame->planes[0].data);
            set_planes(image, *frame);
            const auto use =
                plan_->recovers ? buffers_.next(frame->raw) : ReferenceBuffers::Use{frame->raw.keyframe};
            flags = plan_->recovers || use.keyframe ? flags_of(use) : 0;
            held_.push_back({frame->raw.id, use, frame->plan});
        }
        // The settings are for the frame that is coded next, which is the oldest.
        const Held &next = held_.front();
        if (next.plan != plan_ || limiter_.quantisers(*plan_, next.use.keyframe) != quantisers_) {
            plan_ = next.plan;
            set_all_rates(next.use.keyframe);
            note(vpx_codec_enc_config_set(&codec_, &config_), "change its settings");
            set_rate_controls();
        }
        if (shares_rate_)
            set_layer(int(next.use.layer));
        if (frame && plan_->traits.takes_regions && (!frame->raw.regions.empty() || had_regions_))
            set_regions(frame->raw.regions);
        RETURN_IF_FAILED(status_);

        note(vpx_codec_encode(&codec_, frame ? &image : nullptr, frame_count_++, 1, flags,
                              speed_of(plan_->config).realtime ? VPX_DL_REALTIME : VPX_DL_GOOD_QUALITY),
             "code a frame");
        vpx_codec_iter_t position = nullptr;
        while (const vpx_codec_cx_pkt_t *packet = vpx_codec_get_cx_data(&codec_, &position))
            if (packet->kind == VPX_CODEC_CX_FRAME_PKT && !held_.empty()) {
                const auto &coded = packet->data.frame;
                out.push_back({held_.front().id, copy_of({static_cast<const uint8_t *>(coded.buf), coded.sz}),
                               coded.flags & VPX_FRAME_IS_KEY ? FrameType::key : FrameType::predicted,
                               held_.front().use.layer});
                note_size(out.back());
                held_.pop_front();
            }
        return status_;
    }

private:
    struct Held {
        InputId id;
        ReferenceBuffers::Use use;
        std::shared_ptr<const Plan> plan;
    };

    void note(vpx_codec_err_t error, const char *what)
    {
        if (const char *detail = vpx_codec_error_detail(&codec_); error && status_)
            status_ = fail(Errc::io, "libvpx failed to ", what, ": ",
                           detail ? detail : vpx_codec_err_to_string(error), ".");
    }

    void note_size(const Encoded &frame)
    {
        int quantiser = 0;
        control(VP8E_GET_LAST_QUANTIZER_64, &quantiser);
        limiter_.note(frame, quantiser);
    }

    void control(int id, auto value) { note(vpx_codec_control_(&codec_, id, value), "take a setting"); }

    void describe_layers()
    {
        const unsigned layers = config_.ts_number_layers = plan_->traits.layers;
        config_.temporal_layering_mode = VP9E_TEMPORAL_LAYERING_MODE_BYPASS;
        config_.ts_periodicity = 1 << (layers - 1);
        for (unsigned i = 0; i < config_.ts_periodicity; i++)
            config_.ts_layer_id[i] = temporal_layer(layers, i);
        for (unsigned layer = 0; layer < layers; layer++)
            config_.ts_rate_decimator[layer] = config_.ts_periodicity >> layer;
    }

    void set_vp9_tools()
    {
        const EncoderConfig &config = plan_->config;
        const Settings &settings = config.settings;
        control(VP9E_SET_COLOR_SPACE, int(colour_space_of(config.colour)));
        control(VP9E_SET_COLOR_RANGE, int(config.colour.range == Range::full));
        control(VP9E_SET_ROW_MT, int(config_.g_threads > 1));
        control(VP9E_SET_TUNE_CONTENT,
                int(settings.tune == Tune::screen ? VP9E_CONTENT_SCREEN : VP9E_CONTENT_DEFAULT));
        if (settings.tile_columns != 0)
            control(VP9E_SET_TILE_COLUMNS, std::countr_zero(settings.tile_columns));
        if (settings.tile_rows != 0)
            control(VP9E_SET_TILE_ROWS, std::countr_zero(settings.tile_rows));
        // Still blocks are then skipped early, which saves a tenth of the time for 0.2 dB.
        control(VP8E_SET_STATIC_THRESHOLD, int(settings.target_usage == fastest_usage));
        // Probabilities then adapt from frame to frame.
        if (settings.tune == Tune::file)
            control(VP9E_SET_FRAME_PARALLEL_DECODING, 0);
        if (shares_rate_)
            control(VP9E_SET_SVC, 1);
    }

    void set_all_rates(bool keyframe)
    {
        quantisers_ = limiter_.quantisers(*plan_, keyframe);
        set_rates(config_, plan_->vbv, quantisers_);
        for (unsigned layer = 0; shares_rate_ && layer < config_.ts_number_layers; layer++)
            config_.layer_target_bitrate[layer] = config_.ts_target_bitrate[layer] =
                layer_bitrate(config_.ts_number_layers, layer, plan_->vbv.rate);
    }

    // The part of the rates that is not in the configuration.
    void set_rate_controls()
    {
        control(VP8E_SET_CQ_LEVEL, quantisers_.level);
        control(VP8E_SET_MAX_INTRA_BITRATE_PCT, frame_limit_percent(*plan_));
        if (is_vp9_)
            control(VP9E_SET_MAX_INTER_BITRATE_PCT, frame_limit_percent(*plan_));
        if (is_vp9_ && shares_rate_) {
            vpx_svc_extra_cfg_t layers{.scaling_factor_num = {1},
                                       .scaling_factor_den = {1},
                                       .speed_per_layer = {speed_of(plan_->config).cpu_used}};
            std::ranges::fill(layers.min_quantizers, quantisers_.finest);
            std::ranges::fill(layers.max_quantizers, quantisers_.coarsest);
            control(VP9E_SET_SVC_PARAMETERS, &layers);
        }
    }

    void set_layer(int layer)
    {
        vpx_svc_layer_id_t id{.temporal_layer_id = layer, .temporal_layer_id_per_spatial = {layer}};
        if (is_vp9_)
            control(VP9E_SET_SVC_LAYER_ID, &id);
        else
            control(VP8E_SET_TEMPORAL_LAYER_ID, layer);
    }

    // Each region is a segment, for as long as the codec has any. They hold until they are replaced.
    void set_regions(std::vector<Region> regions)
    {
        had_regions_ = !regions.empty();
        regions.resize(std::min<size_t>(regions.size(), is_vp9_ ? 7 : 3));
        const int block = is_vp9_ ? 8 : 16;
        const Size size = plan_->config.size, blocks = in_blocks(size, block);
        auto segments = block_map<uint8_t>(regions, size, block,
                                           [&](const Region &one) { return &one - regions.data() + 1; });
        vpx_roi_map_t map{.roi_map = had_regions_ ? segments.data() : nullptr,
                          .rows = unsigned(blocks.height),
                          .cols = unsigned(blocks.width)};
        std::ranges::fill(map.ref_frame, -1);
        for (size_t i = 0; i < regions.size(); i++)
            map.delta_q[i + 1] = regions[i].qp_delta * 63 / 51;
        control(is_vp9_ ? VP9E_SET_ROI_MAP : VP8E_SET_ROI_MAP, &map);
    }

    std::shared_ptr<const Plan> plan_; // The one in force.
    const bool is_vp9_;
    const bool shares_rate_; // Among temporal layers.
    ReferenceBuffers buffers_;
    vpx_codec_enc_cfg_t config_{};
    vpx_codec_ctx_t codec_{};
    FrameSizeLimiter limiter_;
    Quantisers quantisers_;
    std::deque<Held> held_;
    vpx_codec_pts_t frame_count_ = 0;
    bool had_regions_ = false;
    Status status_; // The first failure.
};

bool vp8_takes(PixelFormat format)
{
    return format == PixelFormat::i420;
}

bool vp9_takes(PixelFormat format)
{
    return format != PixelFormat::nv12 &&
           (info_of(format).sampling.depth == 8 ||
            vpx_codec_get_caps(vpx_codec_vp9_cx()) & VPX_CODEC_CAP_HIGHBITDEPTH);
}

constexpr Library vp8{Codec::vp8, "libvpx", {1, 1}, {16383, 16383}, vp8_takes, plan, open_session<Session>};
constexpr Library vp9{Codec::vp9, "libvpx", {1, 1}, limits::picture, vp9_takes, plan, open_session<Session>,
                      1};

} // namespace

Result<std::unique_ptr<Backend>> make_backend(const BackendContext &context)
{
    return cpu::make_backend(context, {&vp8, &vp9});
}

} // namespace stateful::vpx
