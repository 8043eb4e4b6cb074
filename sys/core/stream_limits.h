// Bounds on what a stream may ask for. The manual states them.
#pragma once

#include "core/error.h"
#include "core/geometry.h"

#include <cstddef>

namespace stateful::limits {

constexpr Size picture{16384, 16384};
constexpr size_t unit_bytes = size_t(128) << 20;
constexpr size_t bytes_without_start_code = size_t(32) << 20;
// Units that a picture may wait behind before it counts as lost.
constexpr unsigned reorder_window = 128;
constexpr unsigned buffers_per_queue = 1024;

inline Error picture_refusal(Size size)
{
    return {Errc::bad_stream,
            text("The stream's pictures of ", size, " are larger than the limit of ", picture,
                 ". Check that the stream is intact, or encode it at a smaller size.")};
}

} // namespace stateful::limits
