// Encoded pictures: the client's packed headers, completed with a payload that holds a record.
#pragma once

#include "driver/objects.h"

namespace simgpu {

struct Payload {
    const Picture &picture;
    const Sequence &sequence;
    const Frame &source;
    std::string record;
};

Bytes write_bitstream(Codec codec, const Payload &payload);

} // namespace simgpu
