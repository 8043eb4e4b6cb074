#include "backends/libjpeg/backend.h"

#include "backends/cpu/library.h"
#include "backends/libjpeg/compress.h"
#include "core/stream_limits.h"

namespace stateful::libjpeg {
namespace {

class Session final : public cpu::Session {
    Status encode(const cpu::Frame *frame, std::deque<Encoded> &out) override
    {
        const EncoderConfig &config = frame->plan->config;
        return compress(frame->planes, frame->plan->pixels, config.size, config.settings.quality,
                        config.pixel_aspect)
            .map([&](Bytes bytes) {
                out.push_back({frame->raw.id, std::move(bytes), FrameType::key});
            });
    }
};

bool takes(PixelFormat format)
{
    return format != PixelFormat::nv12 && info_of(format).sampling.depth == 8;
}

Status plan(cpu::Plan &plan)
{
    plan.limit(&Settings::async_depth, 1, "the encoder codes one frame at a time");
    plan.live = {&Settings::quality, &Settings::async_depth};
    return {};
}

Result<std::unique_ptr<cpu::Session>> open(const std::shared_ptr<const cpu::Plan> &)
{
    return std::make_unique<Session>();
}

constexpr cpu::Library library{Codec::jpeg, "libjpeg", {1, 1}, limits::picture, takes, plan, open};

} // namespace

Result<std::unique_ptr<Backend>> make_backend(const BackendContext &context)
{
    return cpu::make_backend(context, {&library});
}

} // namespace stateful::libjpeg
