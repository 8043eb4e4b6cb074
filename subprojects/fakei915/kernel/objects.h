// GEM buffer objects, and the handles by which clients know them. The engine's lock guards them.
#pragma once

#include "gpu/job.h"

#include <i915_drm.h>

namespace fakei915 {

struct Object {
    // The latest job that uses it and is not done, or null.
    std::shared_ptr<simgpu::Job> busy_with();

    // A memfd, which also serves as the DMABuf. Null for a range of the client's own memory.
    std::unique_ptr<simgpu::Memory> memory;
    std::span<uint8_t> bytes;
    ino_t inode = 0;
    uint32_t tiling = I915_TILING_NONE;
    std::vector<std::shared_ptr<simgpu::Job>> jobs;
};

ino_t inode_of(int fd);
// Null for a handle that is not open.
std::shared_ptr<Object> find_object(uint32_t handle);

// These answer an ioctl on the node's descriptor `fd`, with zero or an error number.
int create_object(int fd, __u64 &size, __u32 &handle);
int wrap_user_memory(int fd, drm_i915_gem_userptr &request);
int close_handle(uint32_t handle);
int export_object(drm_prime_handle &request);
int import_object(int fd, drm_prime_handle &request);

} // namespace fakei915
