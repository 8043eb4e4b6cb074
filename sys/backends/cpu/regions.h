// Regions of interest as the libraries take them: a value for each block of the picture.
#pragma once

#include "core/encoder_engine.h"

namespace stateful::cpu {

constexpr Size in_blocks(Size size, int block)
{
    return {round_up(size.width, block) / block, round_up(size.height, block) / block};
}

// In raster order, and 0 outside the regions. Where they overlap, the first one counts.
template <class Value>
std::vector<Value> block_map(const std::vector<Region> &regions, Size size, int block, auto value_of)
{
    const Size blocks = in_blocks(size, block);
    std::vector<Value> map(size_t(blocks.width) * blocks.height);
    for (auto region = regions.rbegin(); region != regions.rend(); ++region) {
        const auto &[x, y, extent] = region->area;
        const Size end = at_most(in_blocks({x + extent.width, y + extent.height}, block), blocks);
        const auto value = Value(value_of(*region));
        for (int row = y / block; row < end.height; row++)
            for (int column = x / block; column < end.width; column++)
                map[size_t(row) * blocks.width + column] = value;
    }
    return map;
}

} // namespace stateful::cpu
