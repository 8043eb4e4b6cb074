#include "gpu/error.h"

#include "gpu/counters.h"

#include <cstdio>
#include <cstdlib>

namespace simgpu {

void abort_with(const std::string &message)
{
    std::fprintf(stderr, "simgpu: %s\n", message.c_str());
    std::abort();
}

void report_misuse(const char *what, VASurfaceID surface)
{
    counters().misuses++;
    std::fprintf(stderr, "simgpu: misuse: surface %u %s.\n", surface, what);
}

} // namespace simgpu
