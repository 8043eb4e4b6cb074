// The encoding engine: feeds frames to one of libavcodec's encoders, and reconfigures it.
#include "backends/libav/encoder_params.h"
#include "backends/libav/frames.h"
#include "backends/libav/libav.h"
#include "convert/cpu_converter.h"
#include "core/log.h"

#include <algorithm>
#include <deque>
#include <utility>

namespace stateful::libav {
namespace {

// Where regions overlap, the first one counts. A last region covers the whole picture, even if its offset is
// 0: otherwise libvpx keeps the regions of an earlier frame, and x265 needs them on every frame or on none.
Status attach_regions(AVFrame &frame, std::vector<Region> regions, int qp_offset, int scale)
{
    regions.push_back({{0, 0, {frame.width, frame.height}}, 0});
    const AVFrameSideData *data = av_frame_new_side_data(&frame, AV_FRAME_DATA_REGIONS_OF_INTEREST,
                                                         regions.size() * sizeof(AVRegionOfInterest));
    if (!data)
        return out_of_memory();
    auto *next = reinterpret_cast<AVRegionOfInterest *>(data->data);
    for (const auto &[area, qp_delta] : regions)
        *next++ = {.self_size = sizeof *next,
                   .top = area.y,
                   .bottom = area.y + area.size.height,
                   .left = area.x,
                   .right = area.x + area.size.width,
                   .qoffset = {std::clamp(qp_offset + qp_delta, -scale, scale), scale}};
    return {};
}

bool is_bidirectional(const AVPacket &packet)
{
    constexpr size_t type_offset = 4;
    size_t size = 0;
    const uint8_t *statistics = av_packet_get_side_data(&packet, AV_PKT_DATA_QUALITY_STATS, &size);
    return size > type_offset && statistics[type_offset] == AV_PICTURE_TYPE_B;
}

class Encoder : public EncoderEngine {
public:
    Encoder(EncoderConfig config, EncoderParams params, Counters &counters)
        : config_(std::move(config)), params_(std::move(params)), counters_(counters), converter_(counters)
    {
        if (!params_.level.empty())
            config_.level = params_.level;
    }

    Status open()
    {
        return open_context(config_, params_, this).map([this](ContextPtr context) {
            context_ = std::move(context);
        });
    }

    EncoderTraits traits() const override { return params_.traits; }
    bool has_room() const override { return state_ == State::needs_input; }
    bool kept_references() const override { return kept_references_; }

    bool can_follow(const Settings &next) const override
    {
        const auto params = make_params(with(next));
        const auto is_known = [this](const std::string &adjustment) {
            return std::ranges::count(params_.traits.adjustments, adjustment) > 0;
        };
        return params && next.rate_control == config_.settings.rate_control &&
               next.coded_framerate == config_.settings.coded_framerate &&
               next.low_latency == config_.settings.low_latency && params->options == params_.options &&
               params->native == params_.native && std::ranges::all_of(params->traits.adjustments, is_known);
    }

    Status submit(RawFrame raw) override
    {
        if (raw.settings && *raw.settings != config_.settings)
            RETURN_IF_FAILED(follow(*raw.settings));
        if (!context_)
            RETURN_IF_FAILED(open());
        for (; !changes_.empty() && changes_.front().due <= frame_count_; changes_.pop_front())
            RETURN_IF_FAILED(reconfigure(*context_, changes_.front().config, changes_.front().params));

        raw.keyframe |= frame_count_ == 0;
        const auto frame = prepare(raw);
        RETURN_IF_FAILED(frame);
        pending_.push_back({frame_count_++, raw.id, raw.keyframe});
        state_ = State::encoding;
        return checked(avcodec_send_frame(context_.get(), frame->get()));
    }

    Status drain() override
    {
        // The libraries give up the frames that they hold only at the end of the stream.
        kept_references_ = context_ && pending_.empty();
        state_ = pending_.empty() ? State::drained : State::draining;
        return state_ == State::draining ? checked(avcodec_send_frame(context_.get(), nullptr)) : Status();
    }

    Result<Step> receive() override
    {
        if (state_ == State::needs_input)
            return Idle::needs_input;
        if (state_ != State::drained) {
            PacketPtr packet(av_packet_alloc());
            if (!packet)
                return out_of_memory();
            const int code = avcodec_receive_packet(context_.get(), packet.get());
            if (code >= 0)
                return take(std::move(packet));
            if (code == AVERROR_EOF)
                RETURN_IF_FAILED(close());
            else if (code != AVERROR(EAGAIN))
                RETURN_IF_FAILED(checked(code));
        }
        return std::exchange(state_, State::needs_input) == State::encoding ? Idle::needs_input
                                                                            : Idle::drained;
    }

private:
    enum class State { needs_input, encoding, draining, drained };

    struct PendingFrame {
        int64_t number;
        InputId id;
        bool keyframe;
    };

    struct DelayedChange {
        int64_t due; // The number of the frame to apply it with.
        EncoderConfig config;
        EncoderParams params;
    };

    EncoderConfig with(const Settings &settings) const
    {
        EncoderConfig config = config_;
        config.settings = settings;
        return config;
    }

    Status checked(int code) const
    {
        if (code < 0)
            return fail(Errc::io, encoder_info(config_.codec)->name,
                        " failed to code a frame: ", error_text(code), ".");
        return {};
    }

    Status follow(const Settings &settings)
    {
        auto params = make_params(with(settings));
        RETURN_IF_FAILED(params);
        config_.settings = settings;
        params_ = std::move(*params);
        changes_.push_back({frame_count_ + params_.live_lag, config_, params_});
        return {};
    }

    Result<FramePtr> frame_of(const Picture &source)
    {
        const Conversion conversion{{params_.pixels, config_.size, {0, 0, config_.size}},
                                    config_.source_colour,
                                    config_.colour,
                                    config_.field_order != FieldOrder::progressive};
        if (!convert::changes_pixels(source.format, conversion)) {
            auto frame = to_frame(source);
            counters_.copies += source.format.on_gpu ? 1 : 0;
            // Some of the libraries have one stride for both chroma planes.
            if (!frame || !(*frame)->data[2] || (*frame)->linesize[1] == (*frame)->linesize[2])
                return frame;
        }
        return converter_.convert(source, conversion).and_then(to_frame);
    }

    Result<FramePtr> prepare(const RawFrame &raw)
    {
        auto result = frame_of(raw.picture);
        RETURN_IF_FAILED(result);
        AVFrame &frame = **result;
        frame.pts = frame_count_;
        frame.pict_type = raw.keyframe ? AV_PICTURE_TYPE_I : AV_PICTURE_TYPE_NONE;
        frame.color_range = context_->color_range;
        if (config_.field_order != FieldOrder::progressive)
            mark_interlaced(frame, config_.field_order == FieldOrder::top_first);
        if (params_.traits.takes_regions)
            RETURN_IF_FAILED(attach_regions(frame, raw.regions,
                                            raw.keyframe ? params_.key_qp_offset : params_.qp_offset,
                                            params_.region_scale));
        return result;
    }

    Result<Step> take(PacketPtr packet)
    {
        const auto held = std::ranges::find(pending_, packet->pts, &PendingFrame::number);
        if (held == pending_.end())
            return fail(Errc::io, encoder_info(config_.codec)->name,
                        " gave a frame that it was never given.");
        const FrameType type = held->keyframe || config_.codec == Codec::jpeg ? FrameType::key
                               : is_bidirectional(*packet)                    ? FrameType::bidirectional
                                                                              : FrameType::predicted;
        Encoded encoded{held->id, {{packet->data, size_t(packet->size)}, std::move(packet)}, type};
        pending_.erase(held);
        return encoded;
    }

    // The next frame opens the encoder again.
    Status close()
    {
        LOG(debug, libav, "closing the encoder after a drain; the next frame starts a new sequence");
        context_.reset();
        changes_.clear();
        frame_count_ = 0;
        if (!pending_.empty())
            return fail(Errc::io, encoder_info(config_.codec)->name, " lost ", pending_.size(), " frames.");
        return {};
    }

    EncoderConfig config_; // With the settings of the latest frame, as are the parameters.
    EncoderParams params_;
    ContextPtr context_;
    Counters &counters_;
    convert::CpuConverter converter_;

    State state_ = State::needs_input;
    int64_t frame_count_ = 0; // Since the encoder was opened.
    std::deque<PendingFrame> pending_;
    std::deque<DelayedChange> changes_;
    bool kept_references_ = true;
};

} // namespace

Result<std::unique_ptr<EncoderEngine>> open_encoder(const EncoderConfig &config, Counters &counters)
{
    auto params = make_params(config);
    RETURN_IF_FAILED(params);
    auto encoder = std::make_unique<Encoder>(config, std::move(*params), counters);
    RETURN_IF_FAILED(encoder->open());
    return encoder;
}

} // namespace stateful::libav
