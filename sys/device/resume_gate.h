// Lets nothing through before a resume point, at the start, after a seek and when the format changes.
#pragma once

#include "core/access_unit.h"

namespace stateful {

class ResumeGate {
public:
    enum class Action {
        skip,
        resume, // Decoding starts here.
        decode,
        decode_hidden, // Later pictures need it, but its own is not exact.
    };

    Action classify(const AccessUnit &unit);
    void close() { *this = {}; }

private:
    bool may_start_at(const AccessUnit &unit) const;

    std::shared_ptr<const StreamInfo> stream_; // Null while the gate is closed.
    unsigned skipped_ = 0;
    bool in_first_group_ = false;
};

} // namespace stateful
