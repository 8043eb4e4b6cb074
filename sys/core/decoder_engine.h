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
    // This unit, or one that was decoded before it, if the device has failed it without saying whether the
    // data or a hang is the cause. The picture is flagged as for damage, and decoding it again would tell.
    std::optional<uint64_t> failed_serial;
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
    // The units that the library has rejected since the last call. A library does not miss a reference that
    // it never took, so the device flags the pictures that depend on these.
    virtual std::vector<AccessUnitPtr> take_rejected() { return {}; }
};

} // namespace stateful
