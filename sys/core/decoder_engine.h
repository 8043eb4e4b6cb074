// The interface of a decoding engine.
#pragma once

#include "core/capabilities.h"
#include "core/engine.h"
#include "core/parser.h"
#include "core/picture.h"

namespace stateful {

struct DecoderOptions {
    bool low_latency = false; // Hold no picture back that the stream does not force it to.
    unsigned async_depth = 0; // Pictures in flight; 0 chooses.

    bool operator==(const DecoderOptions &) const = default;
};

struct Decoded {
    uint64_t serial = 0; // Of its unit.
    Picture picture;
    bool damaged = false;
};

// Gives pictures in display order. Damaged input is never an error: its picture is flagged, or does not
// come. The first unit, and the first after `flush`, is a standalone resume point.
class DecoderEngine : public Engine<AccessUnitPtr, Decoded> {
public:
    // What the pictures are expected to be. Each picture's own format has the last word.
    virtual RawFormat format() const = 0;
    // The units that it may hold beyond the stream's own reordering before a picture comes out.
    virtual unsigned delay() const = 0;
    // Forgets all units and references.
    virtual Status flush() = 0;
};

// All that the decoder device needs from the layers beside it.
class DecoderBackend {
public:
    virtual ~DecoderBackend() = default;

    virtual Capabilities capabilities(Codec codec) = 0;
    virtual std::unique_ptr<Parser> make_parser(Codec codec) = 0;
    // `first` is a standalone resume point, and is not yet submitted.
    virtual Result<std::unique_ptr<DecoderEngine>> open(const AccessUnit &first, DecoderOptions options) = 0;
    virtual Result<Picture> convert(const Picture &picture, const Conversion &conversion) = 0;
};

} // namespace stateful
