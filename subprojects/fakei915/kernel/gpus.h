// The GPUs that can be emulated.
#pragma once

#include "pixels/frame.h"

#include <string_view>

namespace fakei915 {

struct Gpu {
    std::string_view name;
    uint16_t device_id, revision;
    simgpu::Tiling tiling;
    bool discrete;

    // The later GPUs have no fence registers, and so the kernel knows nothing of their objects' tiling.
    bool has_fences() const { return tiling == simgpu::Tiling::y; }
};

// The one that FAKEI915_GPU names.
const Gpu &gpu();

} // namespace fakei915
