// What the VA driver says that the GPU can do. Asking is cheap, unlike asking the oneVPL runtime.
#pragma once

#include "core/geometry.h"
#include "va/display.h"

#include <optional>

namespace stateful::va {

struct SurfaceLimits {
    std::vector<uint32_t> fourccs;
    Size min_size{1, 1}, max_size{16384, 16384};
};

// One profile at one entry point.
struct EntrypointCaps {
    VAEntrypoint entrypoint = VAEntrypointVLD;
    SurfaceLimits surfaces;
    uint32_t render_targets = 0; // VA_RT_FORMAT_*
    uint32_t rate_controls = 0;  // VA_RC_*
    unsigned regions = 0;
    bool regions_under_rate_control = false;
};

SurfaceLimits surface_limits(const Display &display, VAConfigID config);
std::optional<EntrypointCaps> ability(const Display &display, VAProfile profile, VAEntrypoint entrypoint);

} // namespace stateful::va
