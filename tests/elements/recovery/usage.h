// What the process uses, and caps on it.
#pragma once

#include "support/heap.h"

#include <map>
#include <string>

namespace rig {

// The heap, the resident size, descriptors, threads, and on the simulated GPU its live_* counters.
std::map<std::string, long> usage();

// The test dies if it takes more, from now on.
class Budget {
public:
    Budget(long megabytes, long cpu_seconds);
    ~Budget();

private:
    long most_resident_bytes_;
};

} // namespace rig
