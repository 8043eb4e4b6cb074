// The kinds of memory in which an element can give downstream its pictures.
#pragma once

#include "caps/output_choice.h"
#include "element/element.h"

namespace stateful {

struct OutputMemory {
    Memory memory = Memory::system;
    uint64_t modifier = linear_modifier;
    bool takes_video_meta = false, takes_crop_meta = false;
    gpu::Display display; // Where pictures of the CPU go if downstream takes GPU memory alone.
    bool interlaced = false;
    ObjectPtr<GstBufferPool> pool; // Null unless the pictures have to be in its memory.
};

class MemoryOptions {
public:
    explicit MemoryOptions(Element &element) : element_(element) {}

    OutputOptions options_for(const RawFormat &format, bool prefers_gpu, const GstCaps *downstream);
    // The latest that was used, for a downstream that takes GPU memory alone.
    const gpu::Display &display() const { return display_; }

private:
    Element &element_;
    gpu::Display display_;
};

bool takes(const GstCaps *caps, Memory memory);
// A surface is exported as it is, or else made linear.
void prefer_own_modifier(OutputOptions &options, const Picture &picture, const GstCaps *downstream);
// From downstream's answer to the allocation query. It has no display, and its pool is not yet active.
OutputMemory read_allocation(GstQuery *query, const RawCaps &caps);

} // namespace stateful
