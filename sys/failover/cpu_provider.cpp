#include "device/stream_limits.h"
#include "failover/provider.h"
#include "libav/libav.h"

namespace stateful::failover {

namespace {

class CpuProvider : public Provider {
public:
    explicit CpuProvider(Tally &tally) : tally_(tally) {}

    std::string name() const override { return std::string(cpu_name); }
    std::shared_ptr<va::Display> display() const override { return nullptr; }

    Result<Capabilities> capabilities(Direction direction, Codec codec) override
    {
        return direction == Direction::decode ? libav::decoder_capabilities(codec)
                                              : libav::encoder_capabilities(codec);
    }

    Result<std::unique_ptr<DecoderEngine>> open(const Unit &first, DecoderOptions options) override
    {
        return libav::open_decoder(first, options, tally_);
    }

    Result<std::unique_ptr<EncoderEngine>> open(const EncoderConfig &config) override
    {
        return libav::open_encoder(config, tally_);
    }

private:
    Tally &tally_;
};

} // namespace

Result<std::shared_ptr<Provider>> cpu_provider(Tally &tally)
{
    RETURN_IF_FAILED(libav::load());
    return std::make_shared<CpuProvider>(tally);
}

void add_cpu_promise(Capabilities &all, Codec codec)
{
    Capabilities promise{all.profiles, {}, {1, 1}, limits::picture};
    for (const Profile &profile : info_of(codec).profiles)
        promise.profiles.emplace_back(profile.name);
    all.merge(promise);
}

} // namespace stateful::failover
