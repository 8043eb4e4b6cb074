#include "backends/aom/backend.h"

#include "backends/cpu/reference_buffers.h"
#include "backends/cpu/regions.h"
#include "backends/cpu/vpx_aom.h"
#include "core/layers.h"
#include "core/log.h"
#include "core/stream_limits.h"

#include <aom/aom_encoder.h>
#include <aom/aomcx.h>
#include <utility>

namespace stateful::aom {
namespace {

using namespace cpu;

// By target usage, from 1. Outside its real-time mode libaom follows each keyframe that is asked for with a
// second one.
constexpr int speeds[] = {5, 6, 7, 8, 9, 10, 10};
constexpr int superblock = 64;

bool has_tiles(const Settings &settings)
{
    return settings.tile_columns != 0 || settings.tile_rows != 0;
}

Status plan(Plan &plan)
{
    const Settings &settings = plan.config.settings;
    plan.limit(&Settings::rc_lookahead, 0, "libaom has none in its real-time mode");
    plan_vpx_aom(plan);
    if (settings.ref_frames != 0)
        plan.adjust(&Settings::ref_frames, plan.recovers ? 3 : std::clamp(settings.ref_frames, 3u, 7u),
                    "libaom takes 3 to 7, and 3 with low-latency or layers");
    if (has_tiles(settings)) {
        // In superblocks. With tiles of any width, each may have half of the level's largest area.
        constexpr unsigned widest = 64, largest = 64 * 36 / 2, most = 64;
        const Size blocks = in_blocks(plan.config.size, superblock);
        const auto fit = [&](Plan::Field field, unsigned length, unsigned longest) {
            return plan.adjust(
                field, std::clamp(settings.*field, (length + longest - 1) / longest, std::min(length, most)),
                "AV1 allows no nearer number at this size");
        };
        const unsigned columns = fit(&Settings::tile_columns, blocks.width, widest);
        const bool is_huge = unsigned(blocks.width * blocks.height) > 2 * largest;
        fit(&Settings::tile_rows, blocks.height,
            is_huge ? largest / 2 / ((blocks.width + columns - 1) / columns) : blocks.height);
    }
    return {};
}

// As evenly as whole superblocks allow.
void divide(int length, int parts, int *lengths)
{
    for (int i = 0; i < parts; i++)
        lengths[i] = (i + 1) * length / parts - i * length / parts;
}

aom_img_fmt_t format_of(Sampling sampling)
{
    const aom_img_fmt_t format = sampling.chroma == Chroma::yuv420   ? AOM_IMG_FMT_I420
                                 : sampling.chroma == Chroma::yuv422 ? AOM_IMG_FMT_I422
                                                                     : AOM_IMG_FMT_I444;
    return aom_img_fmt_t(format | (sampling.depth > 8 ? AOM_IMG_FMT_HIGHBITDEPTH : 0));
}

class Session final : public cpu::Session {
public:
    explicit Session(std::shared_ptr<const Plan> plan)
        : plan_(std::move(plan)), buffers_(plan_->traits.layers)
    {
    }
    ~Session() override { aom_codec_destroy(&codec_); }

    Status open()
    {
        const EncoderConfig &config = plan_->config;
        LOG(info, cpu, aom_codec_iface_name(aom_codec_av1_cx()));
        aom_codec_enc_config_default(aom_codec_av1_cx(), &config_, AOM_USAGE_REALTIME);
        set_stream(config_, config);
        config_.g_profile = config.profile == "main" ? 0 : config.profile == "high" ? 1 : 2;
        config_.rc_end_usage = plan_->vbv.rate == 0 ? AOM_Q : AOM_CBR;
        if (has_tiles(config.settings)) {
            const Size blocks = in_blocks(config.size, superblock);
            divide(blocks.width, config_.tile_width_count = int(config.settings.tile_columns),
                   config_.tile_widths);
            divide(blocks.height, config_.tile_height_count = int(config.settings.tile_rows),
                   config_.tile_heights);
        }
        set_rates(config_, plan_->vbv, quantisers_ = limiter_.quantisers(*plan_, true));
        if (aom_codec_enc_init(&codec_, aom_codec_av1_cx(), &config_,
                               config.sampling.depth > 8 ? AOM_CODEC_USE_HIGHBITDEPTH : 0))
            return plan_->refuse("does not open for ", config.sampling, " at ", config.size,
                                 " with these settings: ", aom_codec_error(&codec_));
        describe_pictures(config);
        set_tools(config.settings);
        set_rate_controls();
        return status_;
    }

    Status encode(const Frame *frame, std::deque<Encoded> &out) override
    {
        // It holds no frame back.
        if (!frame)
            return {};
        const auto use =
            plan_->recovers ? buffers_.next(frame->raw) : ReferenceBuffers::Use{frame->raw.keyframe};
        if (const Quantisers quantisers = limiter_.quantisers(*frame->plan, use.keyframe);
            frame->plan != plan_ || quantisers != quantisers_) {
            plan_ = frame->plan;
            set_rates(config_, plan_->vbv, quantisers_ = quantisers);
            note(aom_codec_enc_config_set(&codec_, &config_), "change its settings");
            set_rate_controls();
        }
        if (plan_->recovers)
            set_references(use);
        RETURN_IF_FAILED(status_);

        aom_image_t image;
        aom_img_wrap(&image, format_of(plan_->config.sampling), config_.g_w, config_.g_h, 1,
                     frame->planes[0].data);
        set_planes(image, *frame);
        const aom_enc_frame_flags_t flags = use.keyframe      ? AOM_EFLAG_FORCE_KF
                                            : frame->raw.lost ? AOM_EFLAG_SET_PRIMARY_REF_NONE
                                                              : 0;
        note(aom_codec_encode(&codec_, &image, frame_count_++, 1, flags), "code a frame");
        aom_codec_iter_t position = nullptr;
        while (const aom_codec_cx_pkt_t *packet = aom_codec_get_cx_data(&codec_, &position))
            if (const auto &coded = packet->data.frame; packet->kind == AOM_CODEC_CX_FRAME_PKT) {
                out.push_back({frame->raw.id, copy_of({static_cast<const uint8_t *>(coded.buf), coded.sz}),
                               coded.flags & AOM_FRAME_IS_KEY ? FrameType::key : FrameType::predicted,
                               use.layer});
                note_size(out.back());
            }
        return status_;
    }

private:
    void note(aom_codec_err_t error, const char *what)
    {
        if (const char *detail = aom_codec_error_detail(&codec_); error && status_)
            status_ = fail(Errc::io, "libaom failed to ", what, ": ",
                           detail ? detail : aom_codec_err_to_string(error), ".");
    }

    void note_size(const Encoded &frame)
    {
        int quantiser = 0;
        control(AOME_GET_LAST_QUANTIZER_64, &quantiser);
        limiter_.note(frame, quantiser);
    }

    void control(int id, auto value) { note(aom_codec_control(&codec_, id, value), "take a setting"); }

    void describe_pictures(const EncoderConfig &config)
    {
        control(AV1E_SET_COLOR_PRIMARIES, int(config.colour.primaries));
        control(AV1E_SET_TRANSFER_CHARACTERISTICS, int(config.colour.transfer));
        control(AV1E_SET_MATRIX_COEFFICIENTS, int(config.colour.matrix));
        control(AV1E_SET_COLOR_RANGE, int(config.colour.range == Range::full));
        control(AV1E_SET_CHROMA_SUBSAMPLING_X, int(config.sampling.chroma != Chroma::yuv444));
        control(AV1E_SET_CHROMA_SUBSAMPLING_Y, int(config.sampling.chroma == Chroma::yuv420));
    }

    void set_tools(const Settings &settings)
    {
        control(AOME_SET_CPUUSED, speeds[settings.target_usage - 1]);
        control(AV1E_SET_ROW_MT, 1);
        // These take a fifth of the time, and in this mode they gain nothing.
        for (const int tool :
             {AV1E_SET_ENABLE_TPL_MODEL, AV1E_SET_DELTAQ_MODE, AV1E_SET_ENABLE_ORDER_HINT,
              AV1E_SET_ENABLE_GLOBAL_MOTION, AV1E_SET_ENABLE_WARPED_MOTION, AV1E_SET_ENABLE_OBMC})
            control(tool, 0);
        constexpr int never = 3;
        for (const int costs :
             {AV1E_SET_COEFF_COST_UPD_FREQ, AV1E_SET_MODE_COST_UPD_FREQ, AV1E_SET_MV_COST_UPD_FREQ})
            control(costs, never);
        if (settings.ref_frames != 0)
            control(AV1E_SET_MAX_REFERENCE_FRAMES, int(settings.ref_frames));
        if (has_tiles(settings))
            control(AV1E_SET_SUPERBLOCK_SIZE, int(AOM_SUPERBLOCK_SIZE_64X64));
        if (settings.tune == Tune::screen) {
            control(AV1E_SET_TUNE_CONTENT, int(AOM_CONTENT_SCREEN));
            control(AV1E_SET_ENABLE_PALETTE, 1);
        }
    }

    // The part of the rates that is not in the configuration.
    void set_rate_controls()
    {
        control(AOME_SET_CQ_LEVEL, quantisers_.level);
        control(AOME_SET_MAX_INTRA_BITRATE_PCT, frame_limit_percent(*plan_));
        control(AV1E_SET_MAX_INTER_BITRATE_PCT, frame_limit_percent(*plan_));
        const unsigned count = plan_->traits.layers;
        if (count == 1)
            return;
        aom_svc_params_t layers{.number_spatial_layers = 1,
                                .number_temporal_layers = int(count),
                                .scaling_factor_num = {1},
                                .scaling_factor_den = {1}};
        for (unsigned layer = 0; layer < count; layer++) {
            layers.min_quantizers[layer] = int(quantisers_.finest);
            layers.max_quantizers[layer] = int(quantisers_.coarsest);
            layers.layer_target_bitrate[layer] = int(layer_bitrate(count, layer, config_.rc_target_bitrate));
            layers.framerate_factor[layer] = 1 << (count - 1 - layer);
        }
        control(AV1E_SET_SVC_PARAMS, &layers);
    }

    // A frame names seven references, whether or not it predicts from them.
    void set_references(const ReferenceBuffers::Use &use)
    {
        constexpr int last = 0, golden = 3, idle_names[] = {1, 2, 4}, keyframe_buffer = 7;
        aom_svc_ref_frame_config_t config{};
        // Rate control learns nothing from a frame that overwrites the buffer named GOLDEN or ALTREF.
        std::ranges::fill(config.ref_idx, keyframe_buffer);
        for (int buffer = 0; buffer < int(ReferenceBuffers::count); buffer++) {
            // libaom overwrites only the buffers that a reference names.
            if (use.writes[buffer]) {
                config.refresh[buffer] = 1;
                config.ref_idx[idle_names[buffer]] = buffer;
            }
            if (use.reads[buffer]) {
                const int name = config.reference[last] ? golden : last;
                config.reference[name] = 1;
                config.ref_idx[name] = buffer;
            }
        }
        control(AV1E_SET_SVC_REF_FRAME_CONFIG, &config);
        aom_svc_layer_id_t id{.temporal_layer_id = int(use.layer)};
        if (plan_->traits.layers > 1)
            control(AV1E_SET_SVC_LAYER_ID, &id);
    }

    std::shared_ptr<const Plan> plan_; // The one in force.
    ReferenceBuffers buffers_;
    aom_codec_enc_cfg_t config_{};
    aom_codec_ctx_t codec_{};
    FrameSizeLimiter limiter_;
    Quantisers quantisers_;
    aom_codec_pts_t frame_count_ = 0;
    Status status_; // The first failure.
};

bool takes(PixelFormat format)
{
    return format != PixelFormat::nv12 &&
           (info_of(format).sampling.depth == 8 ||
            aom_codec_get_caps(aom_codec_av1_cx()) & AOM_CODEC_CAP_HIGHBITDEPTH);
}

constexpr Library library{Codec::av1, "libaom", {1, 1}, limits::picture, takes, plan, open_session<Session>};

} // namespace

Result<std::unique_ptr<Backend>> make_backend(const BackendContext &context)
{
    return cpu::make_backend(context, {&library});
}

} // namespace stateful::aom
