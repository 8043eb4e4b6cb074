#include "backends/vpl/h264_prefixes.h"

#include <algorithm>
#include <array>

namespace stateful::vpl {

void remove_prefix_nal_units(std::vector<uint8_t> &frame)
{
    constexpr std::array<uint8_t, 3> start_code{0, 0, 1};
    constexpr unsigned type_mask = 0x1f, prefix_type = 14;
    const auto next_header = [&](auto from) {
        const auto found = std::search(from, frame.end(), start_code.begin(), start_code.end());
        return found == frame.end() ? found : found + start_code.size();
    };
    // The slice gets the prefix's start code, and loses its own.
    for (auto header = next_header(frame.begin()); header != frame.end();)
        header = (*header & type_mask) == prefix_type ? frame.erase(header, next_header(header))
                                                      : next_header(header);
}

} // namespace stateful::vpl
