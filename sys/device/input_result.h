// What became of an input.
#pragma once

#include "core/access_unit.h"

namespace stateful {

// Reported once for every input, when no CAPTURE buffer that names it is still to be dequeued.
struct InputResult {
    InputId id = 0;
    unsigned outputs = 0; // The CAPTURE buffers that named it.
    unsigned skipped = 0; // Its pictures that gave none.
    bool damaged = false; // The ERROR flag of an OUTPUT buffer.

    bool operator==(const InputResult &) const = default;
};

} // namespace stateful
