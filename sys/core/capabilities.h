// What an engine, or a set of them, can do with one codec in one direction.
#pragma once

#include "core/codec.h"
#include "core/geometry.h"
#include "core/pixel_format.h"

#include <string>
#include <vector>

namespace stateful {

enum class Direction { decode, encode };

struct Capabilities {
    std::vector<std::string> profiles; // Empty if the codec is not there at all.
    std::vector<PixelFormat> formats;  // Those that need no conversion.
    Size min_size, max_size;

    bool empty() const { return profiles.empty(); }
    void merge(const Capabilities &other);
};

} // namespace stateful
