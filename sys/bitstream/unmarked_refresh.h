// Finds a start in a stream that has intra refresh alone, and marks no recovery point.
#pragma once

#include "core/access_unit.h"

#include <optional>

namespace stateful::bitstream {

// Such encoders repeat the SPS where a refresh begins. But others repeat it without any refresh, so nothing
// proves the pictures exact, and they are flagged until a real resume point comes.
class UnmarkedRefresh {
public:
    // For each picture, once its own syntax has been judged. Returns whether it was made a resume point.
    bool mark(AccessUnit &unit, bool has_sps);
    // After a seek.
    void restart();

private:
    enum class State { searching, refreshing, showing, not_needed };

    State state_ = State::searching;
    unsigned pictures_ = 0; // While searching: so far. While refreshing: still to hide.
    std::optional<unsigned> latest_sps_;
};

} // namespace stateful::bitstream
