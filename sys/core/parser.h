// The decoder's bytestream parser: chunks cut anywhere go in, whole units come out.
#pragma once

#include "core/access_unit.h"
#include "core/error.h"

#include <optional>

namespace stateful {

// How the container packs the stream.
struct Framing {
    bool length_prefixed = false; // avc, avc3, hvc1, hev1.
    // avcC, hvcC, av1C, or headers in the stream's own syntax. May be empty.
    std::vector<uint8_t> codec_data;
    Size frame_size; // As the container states it. May be empty.

    bool operator==(const Framing &) const = default;
};

// The content of an OUTPUT buffer.
struct Chunk {
    InputId id = 0;
    Bytes data;
    std::shared_ptr<const Framing> framing; // Null for a plain stream.
    bool ends_unit = false;                 // No unit continues in the next chunk.
    bool after_loss = false;                // Data before it, or in it, is known to be missing.
    bool corrupted = false;                 // With `after_loss`: the loss is in it.
    bool marker = false; // The sender says that it ends a unit, as RTP's marker bit does. Some senders lie.
    bool references_only = false; // For a trick mode: pictures that no other needs may be skipped.
};

class Parser {
public:
    virtual ~Parser() = default;

    // Only after `next` has returned nothing.
    virtual void push(Chunk chunk) = 0;
    // The unit under assembly is complete, for a drain. More chunks may follow.
    virtual void finish() = 0;
    // The next whole unit, or nothing when more chunks are needed. Damage is no error: it is marked on the
    // unit, or passed over. Errc::bad_stream is for a limit or unusable codec data, and is final.
    virtual Result<std::optional<AccessUnit>> next() = 0;
    // Whether a unit still to come may name this chunk as its input. True of a few chunks at a time.
    virtual bool may_claim(InputId id) const = 0;
    // For a seek: forgets the bytes and the pictures seen, and keeps the parameter sets.
    virtual void reset() = 0;
};

} // namespace stateful
