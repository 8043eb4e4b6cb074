// The elements' way to GPU memory and to VA displays. A build without the GPU engine finds none.
#pragma once

#include "caps/raw_caps.h"
#include "convert/cpu_converter.h"
#include "core/listener.h"

namespace stateful::gpu {

using Display = std::shared_ptr<va::Display>;

// Sharing a display through GstContext. `ask_peer` and `display_in` give null if there is none of use.
Display ask_peer(GstPad *pad);
void ask_application(GstElement *element);
bool has_context(GstElement *element);
// For elements that join the pipeline later, unless it has a display already.
void announce(GstElement *element, const Display &display);
Display display_in(GstContext *context);
bool answer(GstElement *element, GstQuery *query, const Display &display);

std::vector<Layout> importable_layouts(const Display &display);
Result<uint64_t> modifier_of(const Picture &picture);

Result<BufferPtr> to_buffer(const Picture &picture, Memory memory);
// Errc::unsupported: the buffer is not of memory that a GPU takes as it is. `raw.info` has its planes.
Result<Picture> from_buffer(GstBuffer *buffer, const RawFormat &format, const RawCaps &raw,
                            const Display &display);

// A configured pool of surfaces, or null.
ObjectPtr<GstBufferPool> make_pool(const Display &display, GstCaps *caps, unsigned minimum);

} // namespace stateful::gpu
