// Stands between libva and Intel's driver. Every call reaches the driver unchanged, and its answer is the
// driver's. The observer only notes the objects and the pictures, for the stand-ins and for the counters.
#pragma once

#include "driver/display.h"

namespace fakei915 {

struct Observed {
    Observed(const simgpu::Node &node, const VADriverVTable &real) : display(node), real(real) {}

    simgpu::Display display; // Under the driver's own identifiers.
    const VADriverVTable real;
    std::map<VAConfigID, simgpu::Config> configs;
    std::map<VABufferID, const uint8_t *> mapped_parameters;
    std::set<VABufferID> derived_images;
};

// It takes the engine's lock. Clients may copy the context, so its driver data identifies it.
Observed &observed(VADriverContextP driver);

// Runs `note` under the engine's lock, if the call has succeeded. What it cannot follow goes unnoted.
template <class Note> VAStatus noting(VAStatus status, Note note)
{
    const std::lock_guard lock(simgpu::Engine::mutex);
    try {
        simgpu::require(status == VA_STATUS_SUCCESS, status);
        note();
    } catch (const simgpu::Error &) {
        simgpu::counters().failed_calls++;
    }
    return status;
}

// Each replaces its part of the driver's table, and lies in the file of that name.
void observe_buffers(VADriverVTable &table);
void observe_contexts(VADriverVTable &table);
void observe_surfaces(VADriverVTable &table);

} // namespace fakei915
