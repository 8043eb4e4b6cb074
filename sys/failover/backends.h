// What the devices run on: the chosen engines, made to last.
#pragma once

#include "failover/chooser.h"
#include "failover/converters.h"

namespace stateful::failover {

class Decoding final : public DecoderBackend {
public:
    explicit Decoding(Chooser &chooser) : chooser_(chooser), converters_(chooser.host(), chooser.tally()) {}

    Capabilities capabilities(Codec codec) override;
    std::unique_ptr<Parser> make_parser(Codec codec) override;
    Result<std::unique_ptr<DecoderEngine>> open(const Unit &first, DecoderOptions options) override;
    Result<Picture> convert(const Picture &picture, const Conversion &conversion) override;

private:
    Chooser &chooser_;
    Converters converters_;
};

class Encoding final : public EncoderBackend {
public:
    explicit Encoding(Chooser &chooser) : chooser_(chooser) {}

    Capabilities capabilities(Codec codec) override;
    Result<std::unique_ptr<EncoderEngine>> open(const EncoderConfig &config) override;

private:
    Chooser &chooser_;
};

} // namespace stateful::failover
