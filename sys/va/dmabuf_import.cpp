// DMABufs as surfaces.
#include "interop/video_info.h"
#include "va/buffers.h"
#include "va/calls.h"
#include "va/formats.h"
#include "va/surface.h"

#include <algorithm>
#include <drm_fourcc.h>
#include <gst/allocators/allocators.h>
#include <sys/stat.h>
#include <unistd.h>
#include <va/va_drmcommon.h>

namespace stateful::va {
namespace {

struct PlaneSource {
    int descriptor = -1;
    ino_t file = 0; // A descriptor's number may come back for another file.
    uint32_t file_size = 0, offset = 0, stride = 0;

    bool operator==(const PlaneSource &) const = default;
};

struct Source {
    PixelFormat pixels;
    Size size;
    uint64_t modifier;
    std::vector<PlaneSource> planes;

    bool operator==(const Source &) const = default;
};

// Kept on the buffer's first memory, which a pool sends again and again.
struct Import {
    Source source;
    SurfacePtr surface;
};

// The GPU reads whole tiles.
int tile_rows(uint64_t modifier)
{
    if (modifier == DRM_FORMAT_MOD_LINEAR)
        return 1;
    return modifier == I915_FORMAT_MOD_X_TILED ? 8 : 32;
}

Result<PlaneSource> locate(GstBuffer *buffer, const GstVideoInfo &layout, unsigned plane, Size extent,
                           uint64_t modifier)
{
    guint index = 0, count = 0;
    gsize skip = 0;
    if (layout.offset[plane] >= gst_buffer_get_size(buffer) ||
        !gst_buffer_find_memory(buffer, layout.offset[plane], 1, &index, &count, &skip))
        return fail(Errc::invalid, "Plane ", plane, " of the DMABuf starts at byte ", layout.offset[plane],
                    ", but the buffer has only ", gst_buffer_get_size(buffer),
                    " bytes. Correct the GstVideoMeta.");
    GstMemory *memory = gst_buffer_peek_memory(buffer, index);
    if (!gst_is_dmabuf_memory(memory))
        return fail(Errc::unsupported, "Plane ", plane, " is not in a DMABuf.");

    const int stride = layout.stride[plane];
    if (stride < extent.width)
        return fail(Errc::invalid, "Plane ", plane, " of the DMABuf has a stride of ", stride,
                    " bytes, but its rows need ", extent.width, ". Correct the GstVideoMeta.");

    // The memory's size is the sender's word, and the file's is the kernel's.
    const int descriptor = gst_dmabuf_memory_get_fd(memory);
    const off_t file_size = lseek(descriptor, 0, SEEK_END);
    struct stat file {};
    if (file_size < 0 || file_size > UINT32_MAX || fstat(descriptor, &file) != 0)
        return fail(Errc::invalid, "The size of the DMABuf of plane ", plane, " cannot be read.");
    const uint64_t start = memory->offset + skip;
    const uint64_t last_row = modifier == DRM_FORMAT_MOD_LINEAR ? extent.width : stride;
    const uint64_t end =
        start + uint64_t(stride) * (round_up(extent.height, tile_rows(modifier)) - 1) + last_row;
    const uint64_t available = std::min<uint64_t>(file_size, memory->maxsize);
    if (end > available)
        return fail(Errc::invalid, "Plane ", plane, " of the DMABuf ends at byte ", end,
                    ", but its memory has only ", available,
                    " bytes. Correct the size, offsets, strides or modifier.");
    return PlaneSource{descriptor, file.st_ino, uint32_t(file_size), uint32_t(start), uint32_t(stride)};
}

// Intel's driver takes any layout, but keeps only the first stride, and each plane's offset in rows of that.
// Its encoders round that up to a multiple of four, and count it from the first plane.
Status check_layout(const Source &source)
{
    const auto row_bytes = [&](size_t plane) {
        return interop::plane_extent(source.pixels, {2, 2}, plane).width;
    };
    const PlaneSource &first = source.planes.front();
    const int rows = std::max(tile_rows(source.modifier), 4);
    if (first.offset != 0)
        return fail(Errc::unsupported, "The GPU takes a picture only from the start of a DMABuf.");
    for (size_t i = 1; i < source.planes.size(); i++) {
        const PlaneSource &plane = source.planes[i];
        if (plane.file != first.file)
            return fail(Errc::unsupported,
                        "The GPU takes a picture only if all its planes are in one DMABuf.");
        if (uint64_t(plane.stride) * row_bytes(0) != uint64_t(first.stride) * row_bytes(i))
            return fail(Errc::unsupported, "The GPU cannot take planes with the strides ", first.stride,
                        " and ", plane.stride, ".");
        if (plane.offset % (uint64_t(first.stride) * rows) != 0)
            return fail(Errc::unsupported, "The GPU cannot take a plane at byte ", plane.offset,
                        ", which is no multiple of ", rows, " rows.");
    }
    return {};
}

Result<SurfacePtr> import(const std::shared_ptr<Display> &display, const Source &source)
{
    const auto format = surface_format(source.pixels);
    RETURN_IF_FAILED(format);
    RETURN_IF_FAILED(check_layout(source));
    VADRMPRIMESurfaceDescriptor prime{format->fourcc, uint32_t(source.size.width),
                                      uint32_t(source.size.height)};
    prime.num_objects = prime.num_layers = 1;
    prime.objects[0] = {source.planes[0].descriptor, source.planes[0].file_size, source.modifier};
    auto &layer = prime.layers[0];
    layer.drm_format = format->drm;
    for (const PlaneSource &plane : source.planes) {
        layer.offset[layer.num_planes] = plane.offset;
        layer.pitch[layer.num_planes++] = plane.stride;
    }

    const auto surface =
        Surface::create(display, source.pixels, source.size,
                        {attribute(VASurfaceAttribMemoryType, VA_SURFACE_ATTRIB_MEM_TYPE_DRM_PRIME_2),
                         attribute(VASurfaceAttribExternalBufferDescriptor, &prime)});
    if (!surface)
        return fail(Errc::unsupported, "The GPU does not take this ", info_of(source.pixels).name,
                    " DMABuf of ", source.size, ". ", surface.error().message);
    return *surface;
}

Result<SurfacePtr> import_once(const std::shared_ptr<Display> &display, GstMemory *memory, Source source)
{
    static const GQuark key = g_quark_from_static_string("stateful-va-imports");
    // Behind a tee, several elements get the same memory at once.
    static std::mutex mutex;
    std::lock_guard lock(mutex);

    using Imports = std::vector<Import>;
    auto *imports = static_cast<Imports *>(gst_mini_object_get_qdata(GST_MINI_OBJECT(memory), key));
    if (!imports) {
        imports = new Imports;
        gst_mini_object_set_qdata(GST_MINI_OBJECT(memory), key, imports,
                                  [](void *data) { delete static_cast<Imports *>(data); });
    }
    const auto on_display = [&](const Import &known) { return known.surface->display == display; };
    if (const auto known = std::ranges::find_if(*imports, on_display); known != imports->end()) {
        if (known->source == source)
            return known->surface;
        imports->erase(known);
    }
    auto surface = import(display, source);
    if (surface)
        imports->push_back({std::move(source), *surface});
    return surface;
}

// Compressed layouts have further planes, which no video meta describes.
bool is_plain(uint64_t modifier)
{
    return modifier == DRM_FORMAT_MOD_LINEAR || modifier == I915_FORMAT_MOD_X_TILED ||
           modifier == I915_FORMAT_MOD_Y_TILED || modifier == I915_FORMAT_MOD_4_TILED;
}

} // namespace

std::vector<uint64_t> importable_modifiers(Display &display, PixelFormat format)
{
    // VA has no query for this. A driver takes back the layout that it makes, and linear memory.
    const auto sample = Surface::create(display.shared_from_this(), format, {128, 128}, {});
    const auto exported = sample.and_then(&Surface::exported);
    if (!exported)
        return {};
    const uint64_t native = (*exported)->modifier;
    if (native == DRM_FORMAT_MOD_LINEAR || !is_plain(native))
        return {DRM_FORMAT_MOD_LINEAR};
    return {native, DRM_FORMAT_MOD_LINEAR};
}

Result<Picture> from_dmabuf(const std::shared_ptr<Display> &display, GstBuffer *buffer,
                            const RawFormat &format, const GstVideoInfo &layout, uint64_t modifier)
{
    if (!is_plain(modifier))
        return fail(Errc::unsupported, "It is compressed, or another vendor's.");
    Source source{format.pixels, format.size, modifier, {}};
    for (unsigned i = 0; i < interop::plane_count(format.pixels); i++) {
        const auto plane =
            locate(buffer, layout, i, interop::plane_extent(format.pixels, format.size, i), modifier);
        RETURN_IF_FAILED(plane);
        source.planes.push_back(*plane);
    }
    const auto surface = import_once(display, gst_buffer_peek_memory(buffer, 0), std::move(source));
    RETURN_IF_FAILED(surface);

    const auto held = std::make_shared<std::pair<BufferPtr, SurfacePtr>>(gst_buffer_ref(buffer), *surface);
    Picture picture{format, SurfacePtr(held, surface->get())};
    picture.format.on_gpu = true;
    return picture;
}

} // namespace stateful::va
