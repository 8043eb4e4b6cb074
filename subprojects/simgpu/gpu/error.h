// How a call into the simulator fails.
#pragma once

#include <string>
#include <va/va.h>

namespace simgpu {

// Thrown anywhere in the driver; the entry point returns the status.
struct Error {
    VAStatus status;
};

inline void require(bool condition, VAStatus status)
{
    if (!condition)
        throw Error{status};
}

// For a knob that makes no sense: a test must not go on in other conditions than it asked for.
[[noreturn]] void abort_with(const std::string &message);

// Counts and prints a client's mistake.
void report_misuse(const char *what, VASurfaceID surface);

} // namespace simgpu
