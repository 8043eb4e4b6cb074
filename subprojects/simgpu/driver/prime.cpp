#include "driver/prime.h"

#include <algorithm>
#include <drm_fourcc.h>

namespace simgpu {
namespace {

constexpr uint64_t linear = DRM_FORMAT_MOD_LINEAR, tiled = I915_FORMAT_MOD_4_TILED;
constexpr VAStatus invalid = VA_STATUS_ERROR_INVALID_PARAMETER;

uint32_t drm_plane_format(const Format &format, unsigned plane)
{
    if (format.planes.size() == 1)
        return format.drm_format;
    if (format.planes[0].bytes == 2)
        return plane ? DRM_FORMAT_GR1616 : DRM_FORMAT_R16;
    return format.planes[plane].bytes == 2 ? DRM_FORMAT_GR88 : DRM_FORMAT_R8;
}

// As Intel's encoders do: with the first plane's pitch, at a multiple of four rows from that plane.
Layout misread(Layout layout)
{
    const uint32_t pitch = layout.pitches[1] = layout.pitches[0];
    layout.offsets[1] = layout.offsets[0] + (layout.offsets[1] / pitch + 3) / 4 * 4 * pitch;
    return layout;
}

} // namespace

// This descriptor has no modifier, so the layout is the one with which the memory was allocated.
// Its data_size is ignored, as GStreamer leaves the padding out of it.
std::shared_ptr<Frame> import_frame(const VASurfaceAttribExternalBuffers &buffers, unsigned index)
{
    require(index < buffers.num_buffers, invalid);
    const auto memory = Memory::import(int(buffers.buffers[index]));
    Layout layout{.tiling = memory->tiled() ? Tiling::four : Tiling::linear};
    std::copy_n(buffers.offsets, layout.offsets.size(), layout.offsets.begin());
    std::copy_n(buffers.pitches, layout.pitches.size(), layout.pitches.begin());
    return std::make_shared<Frame>(format_by_fourcc(buffers.pixel_format), buffers.width, buffers.height,
                                   layout, memory, memory->size());
}

// A modifier that is supported but untrue is believed, and gives wrong pixels.
std::shared_ptr<Frame> import_frame(const VADRMPRIMESurfaceDescriptor &prime)
{
    const Format &format = format_by_fourcc(prime.fourcc);
    const auto &object = prime.objects[0];
    require(prime.num_objects == 1 && prime.num_layers <= std::size(prime.layers), invalid);
    require(object.drm_format_modifier == linear || object.drm_format_modifier == tiled, invalid);

    Layout layout{.tiling = object.drm_format_modifier == tiled ? Tiling::four : Tiling::linear};
    unsigned planes = 0;
    for (const auto &layer : std::span(prime.layers, prime.num_layers))
        for (unsigned i = 0; i < layer.num_planes; i++, planes++) {
            require(planes < format.planes.size() && layer.object_index[i] == 0, invalid);
            layout.offsets[planes] = layer.offset[i];
            layout.pitches[planes] = layer.pitch[i];
        }
    const auto memory = Memory::import(object.fd);
    const auto frame_with = [&](const Layout &given) {
        return std::make_shared<Frame>(format, prime.width, prime.height, given, memory,
                                       object.size ? object.size : memory->size());
    };
    // The layout is checked as it is stated.
    auto stated = frame_with(layout);
    return planes == 2 ? frame_with(misread(layout)) : stated;
}

VADRMPRIMESurfaceDescriptor export_frame(const Frame &frame, bool composed)
{
    VADRMPRIMESurfaceDescriptor prime{frame.format.fourcc, frame.width, frame.height};
    prime.num_objects = 1;
    prime.objects[0] = {frame.memory->export_fd(), uint32_t(frame.memory->size()),
                        frame.layout.tiled() ? tiled : linear};
    prime.num_layers = composed ? 1 : frame.planes();
    for (unsigned plane = 0; plane < frame.planes(); plane++) {
        auto &layer = prime.layers[composed ? 0 : plane];
        layer.drm_format = composed ? frame.format.drm_format : drm_plane_format(frame.format, plane);
        layer.offset[layer.num_planes] = frame.layout.offsets[plane];
        layer.pitch[layer.num_planes++] = frame.layout.pitches[plane];
    }
    return prime;
}

bool choose_tiling(std::span<const uint64_t> modifiers, bool prefer_tiled)
{
    const auto accepts = [&](uint64_t modifier) {
        return std::count(modifiers.begin(), modifiers.end(), modifier) > 0;
    };
    require(accepts(linear) || accepts(tiled), invalid);
    return accepts(tiled) && (prefer_tiled || !accepts(linear));
}

} // namespace simgpu
