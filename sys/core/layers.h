// The temporal layers of WebRTC's modes L1T2 and L1T3. Each layer doubles the frame rate.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

namespace stateful {

constexpr unsigned max_layers = 3;

// Of the frame at this distance from a keyframe: 0 1 0 1 with two layers, and 0 2 1 2 with three.
constexpr unsigned temporal_layer(unsigned layers, uint64_t position)
{
    return layers - 1 - std::min<unsigned>(std::countr_zero(position), layers - 1);
}

// Of a layer together with those below it. The base gets the most for each frame, since all refer to it.
constexpr unsigned layer_bitrate(unsigned layers, unsigned layer, unsigned bitrate)
{
    const unsigned percent = 100 - (layer + 1 == layers ? 0 : 20 * (layers - layer));
    return std::max(unsigned(uint64_t(bitrate) * percent / 100), 1U);
}

} // namespace stateful
