// What the simulator needs to know of a picture to be decoded, whatever its codec.
#pragma once

#include "driver/objects.h"

namespace simgpu {

struct CodedPicture {
    unsigned width = 0, height = 0;
    std::set<VASurfaceID> references;
    VASurfaceID second_target = VA_INVALID_SURFACE; // AV1 keeps a copy without film grain.
    bool is_field = false;
};

CodedPicture describe(Codec codec, const Picture &picture);
uint32_t crc_of_slices(Codec codec, const Picture &picture);

} // namespace simgpu
