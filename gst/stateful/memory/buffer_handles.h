// Buffers as the device's handles, and the reverse, with no copy.
#pragma once

#include "core/bytes.h"
#include "memory/gpu_memory.h"

namespace stateful {

Result<Bytes> bytes_of(GstBuffer *buffer);
BufferPtr buffer_of(const Bytes &bytes);

// It honours GstVideoMeta and GstVideoCropMeta. Errc::invalid: the planes do not fit the buffer.
Result<Picture> picture_of(GstBuffer *buffer, const RawCaps &caps, const gpu::Display &display);
// The visible part of a picture in host memory, with a GstVideoMeta. Writing to it makes a copy.
Result<BufferPtr> buffer_of(const Picture &picture);

// Lets the frame's memory go back to its pool when the device is done with it, and keeps its metas.
void release_input_memory(GstVideoCodecFrame &frame);

} // namespace stateful
