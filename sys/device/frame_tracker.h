// Follows each input of a decoder to its pictures, and each damage to the pictures that depend on it.
#pragma once

#include "core/decoder_engine.h"
#include "device/input_result.h"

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
    explicit FrameTracker(std::vector<InputResult> &results) : results_(results) {}

    void given_to_parser(InputId id);
    // Closes the inputs that neither the parser nor a picture can name any more.
    void review(const Parser &parser);

    void skipped(const AccessUnit &unit);
    void submitted(const AccessUnitPtr &unit, bool wanted);
    // Nothing if the picture is not wanted.
    std::optional<DecodedFrame> received(Decoded decoded);
    void dequeued(const DecodedFrame &frame);

    // The pictures of these units have not come, and never will.
    void write_off_before(uint64_t serial);
    // For a seek.
    void write_off_all();

private:
    struct Account {
        InputResult result;
        unsigned holds = 0, pictures = 0;
    };
    struct Awaited {
        AccessUnitPtr unit;
        uint64_t depends_from = 0; // The serial of the earliest unit that it may depend on.
        uint64_t number = 0;       // Among the wanted pictures.
        bool first_of_input = true;
    };

    void release(InputId id);
    void note_damage(uint64_t serial, uint64_t depends_from);
    bool damage_between(uint64_t from, uint64_t to) const;

    std::vector<InputResult> &results_;
    std::map<InputId, Account> accounts_;
    std::vector<InputId> in_parser_;
    std::map<uint64_t, Awaited> awaited_;
    std::set<uint64_t> damaged_;
    uint64_t latest_resume_ = 0, previous_resume_ = 0, wanted_ = 0;
};

} // namespace stateful
