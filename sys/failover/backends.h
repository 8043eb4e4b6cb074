// What the devices run on: the chosen engines, made to last.
#pragma once

#include "failover/converters.h"
#include "failover/device_selector.h"

namespace stateful::failover {

class Decoding final : public DecoderBackend {
public:
    explicit Decoding(DeviceSelector &selector)
        : selector_(selector), converters_(selector.listener(), selector.counters())
    {
    }

    Capabilities capabilities(Codec codec) override;
    std::unique_ptr<Parser> make_parser(Codec codec) override;
    Result<std::unique_ptr<DecoderEngine>> open(const AccessUnit &first, DecoderOptions options) override;
    Result<Picture> convert(const Picture &picture, const Conversion &conversion) override;

private:
    DeviceSelector &selector_;
    Converters converters_;
};

class Encoding final : public EncoderBackend {
public:
    explicit Encoding(DeviceSelector &selector) : selector_(selector) {}

    Capabilities capabilities(Codec codec) override;
    Result<std::unique_ptr<EncoderEngine>> open(const EncoderConfig &config) override;

private:
    DeviceSelector &selector_;
};

} // namespace stateful::failover
