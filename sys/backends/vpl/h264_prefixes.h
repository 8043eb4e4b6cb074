// With temporal layers, the runtime puts an SVC prefix NAL unit before each H.264 slice. No decoder needs
// them, and h264parse takes each one for the start of a new frame.
#pragma once

#include <cstdint>
#include <vector>

namespace stateful::vpl {

void remove_prefix_nal_units(std::vector<uint8_t> &frame);

} // namespace stateful::vpl
