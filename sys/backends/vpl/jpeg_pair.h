// The runtime gives the GPU a JPEG picture only when the one before is back. Two sessions that take turns
// keep it busy.
#pragma once

#include "backends/vpl/gpu.h"

#include <utility>

namespace stateful::vpl {

class JpegPair final : public EncoderEngine {
public:
    static Result<std::unique_ptr<EncoderEngine>> open(const Gpu &gpu, const EncoderConfig &config)
    {
        auto even = open_encoder(gpu, config);
        RETURN_IF_FAILED(even);
        auto odd = open_encoder(gpu, config);
        RETURN_IF_FAILED(odd);
        return std::make_unique<JpegPair>(std::move(*even), std::move(*odd), config.settings.depth());
    }

    JpegPair(std::unique_ptr<EncoderEngine> even, std::unique_ptr<EncoderEngine> odd, unsigned depth)
        : engines_{std::move(even), std::move(odd)}, depth_(depth)
    {
    }

    EncoderTraits traits() const override { return engines_[0]->traits(); }
    bool can_follow(const Settings &next) const override { return engines_[0]->can_follow(next); }
    bool kept_references() const override { return true; }
    bool has_room() const override
    {
        return !draining_ && in_ - out_ < depth_ && engines_[in_ % 2]->has_room();
    }
    Status submit(RawFrame frame) override { return engines_[in_++ % 2]->submit(std::move(frame)); }

    // Neither holds a frame back, so neither has to be told.
    Status drain() override
    {
        draining_ = true;
        return {};
    }

    Result<Step> receive() override
    {
        auto step = engines_[out_ % 2]->receive();
        RETURN_IF_FAILED(step);
        if (std::holds_alternative<Encoded>(*step))
            out_++;
        else if (std::get<Idle>(*step) == Idle::needs_input && std::exchange(draining_, false))
            return Idle::drained;
        return step;
    }

private:
    const std::array<std::unique_ptr<EncoderEngine>, 2> engines_;
    const unsigned depth_;
    uint64_t in_ = 0, out_ = 0;
    bool draining_ = false;
};

} // namespace stateful::vpl
