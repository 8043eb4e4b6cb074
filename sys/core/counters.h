// Counts that the layers under an element keep for its statistics.
#pragma once

#include <atomic>
#include <cstdint>

namespace stateful {

struct Counters {
    std::atomic<uint64_t> copies{0};     // Pictures that the CPU copied or converted.
    std::atomic<uint64_t> recoveries{0}; // Engines replaced after a failure.
};

} // namespace stateful
