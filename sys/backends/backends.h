// The list of back ends. No other file outside a back end's own folder names it.
#pragma once

#include "core/backend.h"

namespace stateful {

enum class RunsOn { gpu, cpu };

struct BackendInfo {
    const char *name;
    RunsOn runs_on;
    // Errc::no_device gives the cause and the remedy.
    Result<std::unique_ptr<Backend>> (*make)(const BackendContext &context);
};

// Those of this build. On each device they are tried in this order.
std::span<const BackendInfo> backends();

} // namespace stateful
