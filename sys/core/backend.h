// A back end is a library on a device: it says what it can do, and opens engines. An engine codes one stream.
#pragma once

#include "core/counters.h"
#include "core/decoder_engine.h"
#include "core/encoder_engine.h"
#include "core/listener.h"

namespace stateful {

// Errors from opening an engine: Errc::unsupported names what cannot be done, Errc::no_device says that the
// back end is of no use at all, and after Errc::io another try may work.
class Backend {
public:
    virtual ~Backend() = default;

    // Empty if the codec is not there. It may be called from any thread.
    virtual Capabilities capabilities(Direction direction, Codec codec) = 0;

    // `first` is a standalone resume point, and is not yet submitted.
    virtual Result<std::unique_ptr<DecoderEngine>> open_decoder(const AccessUnit & /*first*/, DecoderOptions)
    {
        return fail(Errc::unsupported);
    }

    virtual Result<std::unique_ptr<EncoderEngine>> open_encoder(const EncoderConfig &)
    {
        return fail(Errc::unsupported);
    }

    std::vector<Codec> supported_codecs(Direction direction)
    {
        std::vector<Codec> found;
        for (const CodecInfo &info : codecs())
            if (!capabilities(direction, info.codec).empty())
                found.push_back(info.codec);
        return found;
    }
};

// What a back end is made with.
struct BackendContext {
    std::shared_ptr<va::Display> display; // Null on the CPU.
    Counters *counters = nullptr;
    // An engine whose picture takes longer is lost.
    std::chrono::milliseconds watchdog = Preferences{}.watchdog;
};

} // namespace stateful
