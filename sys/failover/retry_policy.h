// Tells a hang from damage, where the device reports both alike: a unit that fails twice is damaged.
//
// A retry costs a replay from the last resume point. So once a unit has failed twice, failures count as
// damage until a later resume point has come, and a run of pictures has had none.
#pragma once

#include "core/decoder_engine.h"
#include "failover/replay_store.h"

namespace stateful::failover {

class RetryPolicy {
public:
    enum class Action {
        deliver,
        retry,      // Drop the picture, and replay in a new engine.
        was_hang,   // Deliver. The retry has got past the unit that failed.
        hung_again, // The retry has failed at a unit that was sound before.
    };

    Action classify(const Decoded &picture, const ReplayStore &store);
    // The retry that is under way will have no result.
    void flush() { retried_.reset(); }

private:
    std::optional<uint64_t> retried_, damaged_; // Serials.
    unsigned sound_pictures_ = 0;               // Since the latest failure.
};

} // namespace stateful::failover
