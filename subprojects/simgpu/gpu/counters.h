// What the process has asked of the GPU. Guarded by the engine's lock.
#pragma once

#include "gpu/nodes.h"

#include <array>
#include <vector>

namespace simgpu {

// What reached the driver with an encoded picture, in VA's units.
struct EncoderSettings {
    long qp, min_qp, max_qp, max_frame_size, max_slice_size, cpb_size, roi_count, slices, intra_refresh,
        quality;
    long target_usage, rate_control, frame_rate_milli, bitrate, max_bitrate;
};

struct Counters {
    long decoded, encoded, processed, missing_references, max_queued;
    long surfaces_created, surfaces_imported, surfaces_exported, surface_maps, surface_copies;
    long displays_opened, contexts_created;
    long live_displays, live_configs, live_contexts, live_surfaces, live_buffers, live_images;
    long failed_calls, repeated_syncs, misuses, faults, busy_us, span_us, last_max_cll;
    std::array<long, max_nodes> pictures;
    EncoderSettings last;
};

Counters &counters();

struct NamedCounter {
    std::string name;
    long value;
};

// In the order of the stats line.
std::vector<NamedCounter> named_counters();

} // namespace simgpu
