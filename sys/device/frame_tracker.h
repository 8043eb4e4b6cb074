// Follows each input of a decoder to its pictures, and each damage to the pictures that depend on it.
#pragma once

#include "core/decoder_engine.h"
#include "device/output_queue.h"

#include <map>
#include <set>

namespace stateful {

struct DecodedFrame {
    AccessUnitPtr unit; // With the input's id, and what the stream says of the picture.
    Picture picture;
    bool damaged = false;
    bool first_of_input = true; // In decoding order: the one that a container's timestamp is meant for.
};

class FrameTracker {
public:
    // An input's result is appended when neither the parser nor a picture refers to the input any more.
    explicit FrameTracker(std::vector<InputResult> &results) : results_(results) {}

    void given_to_parser(const Chunk &chunk);
    bool wants_references_only(InputId id) const;
    // Releases the inputs that the parser has finished with.
    void release_parsed(const Parser &parser);

    // What happens to an access unit, and then to its picture.
    void skipped(const AccessUnit &unit);
    void submitted(const AccessUnitPtr &unit, bool wanted);
    void rejected(const AccessUnit &unit);
    // Nothing if the picture is not wanted.
    std::optional<DecodedFrame> received(Decoded decoded);
    void dequeued(const DecodedFrame &frame);

    // The pictures of the units before this one that have not come yet never will.
    void mark_lost_before(uint64_t serial);
    // For a seek: reports every input as it stands.
    void flush();

private:
    struct Input {
        InputResult result;
        unsigned references = 0, pictures = 0;
        bool references_only = false;
    };
    struct PendingPicture {
        AccessUnitPtr unit;
        uint64_t resume_point = 0; // The serial of the latest one, up to this unit.
        uint64_t depends_from = 0; // The serial of the earliest unit that it may depend on.
        uint64_t number = 0;       // Among the wanted pictures.
        bool first_of_input = true;
        bool rejected = false;
    };
    using Serials = std::set<uint64_t>;

    void release(InputId id);

    std::vector<InputResult> &results_;
    std::map<InputId, Input> inputs_;
    std::vector<InputId> in_parser_;
    std::map<uint64_t, PendingPicture> pending_;
    // The damaged references. Leading pictures are references for other leading pictures alone.
    Serials damaged_, damaged_leading_;
    uint64_t latest_resume_ = 0, previous_resume_ = 0, wanted_ = 0;
};

} // namespace stateful
