// The size of the heap, with or without a sanitizer.
#pragma once

#include <malloc.h>

extern "C" [[gnu::weak]] size_t
__sanitizer_get_current_allocated_bytes(); // NOLINT(bugprone-reserved-identifier)

namespace rig {

inline bool is_sanitized()
{
    return __sanitizer_get_current_allocated_bytes != nullptr;
}

// Bytes that are allocated and not freed. Unlike the resident size, it does not depend on the allocator's
// mood.
inline long heap_bytes()
{
    if (is_sanitized())
        return long(__sanitizer_get_current_allocated_bytes());
    const auto heap = mallinfo2();
    return long(heap.uordblks + heap.hblkhd);
}

} // namespace rig
