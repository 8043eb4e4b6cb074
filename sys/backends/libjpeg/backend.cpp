#include "backends/libjpeg/backend.h"

#include "backends/libjpeg/compress.h"
#include "convert/cpu_converter.h"
#include "core/stream_limits.h"

#include <utility>

namespace stateful::libjpeg {
namespace {

PixelFormat planar_format(Chroma chroma)
{
    return chroma == Chroma::yuv444   ? PixelFormat::y444
           : chroma == Chroma::yuv422 ? PixelFormat::y42b
                                      : PixelFormat::i420;
}

class Encoder final : public EncoderEngine {
public:
    Encoder(EncoderConfig config, Counters &counters)
        : config_(std::move(config)), counters_(counters), converter_(counters)
    {
    }

    EncoderTraits traits() const override
    {
        if (config_.settings.async_depth <= 1)
            return {};
        return {.adjustments = {text("async-depth=1 is in force, not ", config_.settings.async_depth,
                                     ": the encoder codes one frame at a time.")}};
    }

    bool can_follow(const Settings &next) const override
    {
        const Settings &now = config_.settings;
        return next.coded_framerate == now.coded_framerate && next.low_latency == now.low_latency &&
               (next.async_depth <= 1 || next.async_depth == now.async_depth);
    }

    bool has_room() const override { return !next_; }
    bool kept_references() const override { return true; }

    Status submit(RawFrame frame) override
    {
        if (frame.settings)
            config_.settings = *frame.settings;
        const Conversion conversion{
            {planar_format(config_.sampling.chroma), config_.size, {0, 0, config_.size}},
            config_.source_colour,
            config_.colour};
        Result<Picture> picture = frame.picture;
        if (convert::changes_pixels(frame.picture.format, conversion))
            picture = converter_.convert(frame.picture, conversion);
        else if (frame.picture.format.on_gpu)
            counters_.copies++;
        RETURN_IF_FAILED(picture);
        auto bytes = compress(*picture, config_.settings.quality, config_.pixel_aspect);
        RETURN_IF_FAILED(bytes);
        next_ = Encoded{frame.id, std::move(*bytes), FrameType::key};
        return {};
    }

    Status drain() override
    {
        next_ = Idle::drained;
        return {};
    }

    Result<Step> receive() override { return std::exchange(next_, std::nullopt).value_or(Idle::needs_input); }

private:
    EncoderConfig config_;
    Counters &counters_;
    convert::CpuConverter converter_;
    std::optional<Step> next_;
};

class LibjpegBackend final : public Backend {
public:
    explicit LibjpegBackend(Counters &counters) : counters_(counters) {}

    Capabilities capabilities(Direction direction, Codec codec) override
    {
        if (direction != Direction::encode || codec != Codec::jpeg)
            return {};
        return {
            {"baseline"}, {PixelFormat::i420, PixelFormat::y42b, PixelFormat::y444}, {1, 1}, limits::picture};
    }

    Result<std::unique_ptr<EncoderEngine>> open_encoder(const EncoderConfig &config) override
    {
        // The next back end says why the others are refused.
        if (config.codec != Codec::jpeg || config.field_order != FieldOrder::progressive ||
            !config.size.fits_in(limits::picture))
            return Backend::open_encoder(config);
        return std::make_unique<Encoder>(config, counters_);
    }

private:
    Counters &counters_;
};

} // namespace

Result<std::unique_ptr<Backend>> make_backend(const BackendContext &context)
{
    return std::make_unique<LibjpegBackend>(*context.counters);
}

} // namespace stateful::libjpeg
