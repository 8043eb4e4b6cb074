// The two devices on the real backends. GST_STATEFUL_DEVICE names the CPU, a GPU or a render node.
#pragma once

#include "bitstream/parsers.h"
#include "convert/converter.h"
#include "failover/device_selector.h"
#include "support/clients.h"
#include "support/clips.h"
#include "support/context.h"
#include "support/pictures.h"

namespace compliance {

using namespace clients;
using namespace pictures;

std::string device_under_test();
// As the device says.
std::vector<Codec> codecs_under_test(Direction direction);
// Whether the pictures are the simulator's stamps.
bool stamped(Codec codec, Direction direction);

// A test fails if the device warns: it would have hidden a fault by recovering from it.
class StrictListener final : public Listener {
public:
    Preferences preferences() const override { return {.device = device}; }
    std::shared_ptr<va::Display> shared_display() override { return nullptr; }
    void device_chosen(const std::string &, const std::string &) override {}
    void warn(const std::string &message) override;
    void request_keyframe() override {}

    std::string device = device_under_test();
    bool may_warn = false;
};

struct RealBackends {
    StrictListener listener;
    failover::DeviceSelector selector{listener, std::make_shared<Counters>()};
    convert::Converter converter{listener, selector.counters()};
};

// Decoding.

constexpr size_t gop = 12, few = 3;

// Equal for pictures that show the same.
using Mark = size_t;
Mark mark_of(const Picture &picture);

// A clip, and what the device makes of it when nothing disturbs it. Each packet gives one picture.
struct Stream {
    // By default two closed GOPs of 176x144.
    explicit Stream(Codec codec, clips::Clip clip = {.frames = 2 * gop});

    // The first packet from `index` on at which decoding can start.
    size_t resume_point(size_t index) const { return codec == Codec::jpeg ? index : round_up(index, gop); }
    // The packets from `first` up to `end`, in display order.
    Ids shown(size_t first, size_t end) const;

    Codec codec;
    std::string file;
    std::vector<std::string> packets;
    Ids display_order;
    std::vector<Picture> pictures; // By packet.
};

// `few` frames of 320x192.
Stream larger_stream(Codec codec);

Chunk chunk(InputId id, std::string_view bytes, bool ends_unit = true);

struct Decoding : RealBackends, DecoderClient {
    Decoding()
        : DecoderClient(selector, bitstream::make_parser,
                        [this](const auto &...job) { return converter.convert(job...); })
    {
    }
    // It has begun Initialization.
    explicit Decoding(Codec codec) : Decoding() { initialize(codec); }

    // The packets from `first` up to `end`. Each has its number, plus `base`, as its id.
    void queue_packets(const Stream &stream, size_t first, size_t end, InputId base = 0);
    // Queues them, and decodes.
    Last play(const Stream &stream, size_t first, size_t end, InputId base = 0);
    // The frames with ids from `base` on are those of the packets, whole and in display order.
    void check_frames(const Stream &stream, size_t first, size_t end, InputId base = 0) const;
    void check_picture(const DecodedFrame &frame, const Picture &expected) const;
};

// The ids of one stream lie less than this from their base.
constexpr InputId second_stream = 1000, third_stream = 2000;

// Encoding.

// No engine has to convert its colours.
constexpr SourceFormat source{.size = {192, 128}, .colour = {.matrix = Colour::bt601, .range = Range::full}};

// Its id is its number in the scene.
RawFrame frame(InputId id, const SourceFormat &format = source);
// The fastest, with B-frames where the codec has them.
Settings usual_settings(Codec codec);

struct Encoding : RealBackends, EncoderClient {
    Encoding() : EncoderClient(selector) {}
    // It has its formats and the usual settings, and is not started.
    explicit Encoding(Codec codec, const SourceFormat &format = source);

    void queue_next(unsigned count);
    // Queues them, and collects.
    Last encode(unsigned count);
    // A new decoder, given the frames from place `from` on, has to show exactly these frames of the scene.
    StreamInfo check_stream(const Ids &expected, size_t from = 0) const;

    InputId next_id = 0;
};

struct StartedEncoding : Encoding {
    explicit StartedEncoding(Codec codec) : Encoding(codec) { start(); }
};

void for_each_codec(Direction direction, void (*test)(Codec));

} // namespace compliance

// The body runs for each `codec` that the device has.
#define CODEC_TEST(name, direction)                                                                          \
    static void name##_with(stateful::Codec codec);                                                          \
    TEST(name)                                                                                               \
    {                                                                                                        \
        compliance::for_each_codec(direction, name##_with);                                                  \
    }                                                                                                        \
    static void name##_with([[maybe_unused]] stateful::Codec codec)
#define DECODER_TEST(name) CODEC_TEST(name, stateful::Direction::decode)
#define ENCODER_TEST(name) CODEC_TEST(name, stateful::Direction::encode)
