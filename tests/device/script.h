// Backends that act a script out, and hold the device to the contracts of parsers and engines.
#pragma once

#include "support/clients.h"

namespace script {

using namespace clients;

// In a scripted stream each letter is a unit:
//   I  closed resume point      O  open resume point          i  intra picture that promises nothing
//   P  reference picture        B  shown before the reference picture that precedes it
//   L  as B, and leading        R  as L, and a reference      n  reference that is not shown
//   d  P, malformed             b  B, malformed               g  P after a missing reference
//   c  P that the engine flags  m  P that the engine loses    s  P that comes out at half the size
//   E  P with an end mark       e  an end mark alone          X  P on which the engine fails
// '!' makes the parser fail, '.' is data that starts no unit, and a digit puts that `stream` in force.
Chunk chunk(InputId id, std::string_view letters, bool ends_unit = true);
// Nothing for '.' and the digits.
std::optional<AccessUnit> unit_for(char letter, InputId input = 0, unsigned format = 0);

// The scripted streams. The first is 64x48 with two references, and the others differ from it as named.
enum Format : unsigned {
    plain,
    larger,
    smaller,
    cropped,
    more_references,
    deeper,
    recoloured,
    refused_10k,
    too_large
};
std::shared_ptr<const StreamInfo> stream(unsigned format);

struct DecoderScript final : Backend {
    Capabilities capabilities(Direction, Codec codec) override;
    Result<std::unique_ptr<DecoderEngine>> open_decoder(const AccessUnit &first,
                                                        DecoderOptions options) override;
    static std::unique_ptr<Parser> make_parser(Codec codec);
    Result<Picture> convert(const Picture &picture, const Conversion &conversion);
    Decoder::Convert converter() { return std::bind_front(&DecoderScript::convert, this); }

    std::string log; // The letters submitted, and '(' for an open, ')' a close, '|' a drain, '/' a flush.
    std::vector<DecoderOptions> options;
    std::vector<Conversion> conversions;
    bool conversion_fails = false;
};

// Its engines follow a change of bitrate and of gop-size alone, and refuse a ref-frames of 16.
struct EncoderScript final : Backend {
    Capabilities capabilities(Direction, Codec codec) override;
    Result<std::unique_ptr<EncoderEngine>> open_encoder(const EncoderConfig &config) override;

    std::vector<EncoderConfig> opened;
    std::vector<RawFrame> submitted;
    unsigned engines = 0; // That are alive.
    size_t coded_size = 100;
    std::optional<InputId> fails_at;
};

inline Decoder device_on(DecoderScript &script)
{
    return {script, DecoderScript::make_parser, script.converter()};
}

inline Encoder device_on(EncoderScript &script)
{
    return Encoder(script);
}

constexpr SourceFormat source{.size = {64, 48}};
RawFrame frame(InputId id, bool keyframe = false);

// A decoder that has begun Initialization.
struct Decoding : With<DecoderScript>, DecoderClient {
    explicit Decoding(Size coded_size = {});

    // One chunk for each letter, with the next ids.
    void queue_each(std::string_view letters);
    // Queues them, and decodes.
    Last play(std::string_view letters);

    InputId next_id = 0;
};

// An encoder that has its formats.
struct Encoding : With<EncoderScript>, EncoderClient {
    Encoding();
    // It is also started.
    explicit Encoding(const Settings &settings);

    void queue_next(unsigned count);
    // Queues them, and collects.
    Last encode(unsigned count);

    InputId next_id = 0;
};

} // namespace script
