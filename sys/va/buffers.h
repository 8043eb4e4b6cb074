// Pictures on a GPU as GStreamer buffers, and the reverse. No pixel is copied.
#pragma once

#include "core/picture.h"
#include "interop/gst_ptr.h"
#include "va/surface_pool.h"

#include <gst/video/video.h>
#include <span>

namespace stateful::va {

// Null for a picture in host memory.
std::shared_ptr<Display> display_of(const Picture &picture);

// A new buffer of VA memory, with a GstVideoMeta of the whole frame buffer. The surface is not reused while
// the buffer or its memory lives. It can be mapped for reading; mapping it for writing makes a copy.
Result<BufferPtr> to_va_buffer(const Picture &picture);
// Nothing if the buffer is not of VA memory. The picture holds the buffer.
std::optional<Picture> from_va_buffer(GstBuffer *buffer, const RawFormat &format);

// The DRM modifier that `to_dmabuf` gives for the picture.
Result<uint64_t> modifier_of(const Picture &picture);
// As `to_va_buffer`, with DMABuf memory.
Result<BufferPtr> to_dmabuf(const Picture &picture);
// The modifiers that the display imports, the preferred first.
std::vector<uint64_t> importable_modifiers(Display &display, PixelFormat format);
// `layout` has the planes' offsets and strides. Errc::invalid: they do not fit the memory, and nothing may
// read it. Errc::unsupported: the GPU does not take it. The picture holds the buffer.
Result<Picture> from_dmabuf(const std::shared_ptr<Display> &display, GstBuffer *buffer,
                            const RawFormat &format, const GstVideoInfo &layout, uint64_t modifier);

// A pool for upstream, still to be configured, whose buffers an encoder takes with no copy by the CPU.
ObjectPtr<GstBufferPool> make_upstream_pool(Display &display);

} // namespace stateful::va
