#include "failover/backends.h"

#include "bitstream/parsers.h"
#include "failover/recoding_encoder.h"
#include "failover/replaying_decoder.h"

namespace stateful::failover {

Capabilities Decoding::capabilities(Codec codec)
{
    return selector_.capabilities(Direction::decode, codec);
}

std::unique_ptr<Parser> Decoding::make_parser(Codec codec)
{
    return bitstream::make_parser(codec);
}

Result<std::unique_ptr<DecoderEngine>> Decoding::open(const AccessUnit &first, DecoderOptions options)
{
    auto engine = std::make_unique<ReplayingDecoder>(selector_, first, options);
    RETURN_IF_FAILED(engine->start());
    return engine;
}

Result<Picture> Decoding::convert(const Picture &picture, const Conversion &conversion)
{
    return converters_.convert(picture, conversion);
}

Capabilities Encoding::capabilities(Codec codec)
{
    return selector_.capabilities(Direction::encode, codec);
}

Result<std::unique_ptr<EncoderEngine>> Encoding::open(const EncoderConfig &config)
{
    auto engine = std::make_unique<RecodingEncoder>(selector_, config);
    RETURN_IF_FAILED(engine->start());
    return engine;
}

} // namespace stateful::failover
