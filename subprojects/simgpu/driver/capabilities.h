// What each kind of node claims it can do.
#pragma once

#include "driver/objects.h"

namespace simgpu {

struct Profile {
    VAProfile profile;
    Codec codec;
    uint32_t rt_formats;
    unsigned max_size;
    std::vector<VAEntrypoint> entrypoints;
};

std::vector<Profile> profiles_of(NodeKind kind);
uint32_t attribute_of(NodeKind kind, const Profile &profile, VAEntrypoint entrypoint,
                      VAConfigAttribType type);

} // namespace simgpu
