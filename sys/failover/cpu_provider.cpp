#include "backends/libav/libav.h"
#include "core/stream_limits.h"
#include "failover/provider.h"

namespace stateful::failover {

namespace {

class CpuProvider : public Provider {
public:
    explicit CpuProvider(Counters &counters) : counters_(counters) {}

    std::string name() const override { return std::string(cpu_name); }
    std::shared_ptr<va::Display> display() const override { return nullptr; }

    Result<Capabilities> capabilities(Direction direction, Codec codec) override
    {
        return direction == Direction::decode ? libav::decoder_capabilities(codec)
                                              : libav::encoder_capabilities(codec);
    }

    Result<std::unique_ptr<DecoderEngine>> open(const AccessUnit &first, DecoderOptions options) override
    {
        return libav::open_decoder(first, options, counters_);
    }

    Result<std::unique_ptr<EncoderEngine>> open(const EncoderConfig &config) override
    {
        return libav::open_encoder(config, counters_);
    }

private:
    Counters &counters_;
};

} // namespace

Result<std::shared_ptr<Provider>> cpu_provider(Counters &counters)
{
    RETURN_IF_FAILED(libav::load());
    return std::make_shared<CpuProvider>(counters);
}

void add_cpu_promise(Capabilities &all, Codec codec)
{
    Capabilities promise{all.profiles, {}, {1, 1}, limits::picture};
    for (const Profile &profile : info_of(codec).profiles)
        promise.profiles.emplace_back(profile.name);
    all.merge(promise);
}

} // namespace stateful::failover
