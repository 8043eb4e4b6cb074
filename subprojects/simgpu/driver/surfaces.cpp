// VA surfaces and images, with DMABuf import and export.
#include "simgpu.h"

#include <algorithm>
#include <drm_fourcc.h>
#include <va/va_drmcommon.h>

namespace simgpu {
namespace {

std::shared_ptr<Frame> importFrame(const VASurfaceAttribExternalBuffers &buffers, unsigned index)
{
    require(index < buffers.num_buffers, VA_STATUS_ERROR_INVALID_PARAMETER);
    return std::make_shared<Frame>(formatByFourcc(buffers.pixel_format), buffers.width, buffers.height,
                                   int(buffers.buffers[index]), buffers.offsets, buffers.pitches);
}

std::shared_ptr<Frame> importFrame(const VADRMPRIMESurfaceDescriptor &prime)
{
    require(prime.num_objects == 1 && prime.num_layers <= 4 &&
                prime.objects[0].drm_format_modifier == DRM_FORMAT_MOD_LINEAR,
            VA_STATUS_ERROR_INVALID_PARAMETER);
    uint32_t offsets[16] = {}, pitches[16] = {}, planes = 0;
    for (unsigned layer = 0; layer < prime.num_layers; layer++)
        for (unsigned i = 0; i < std::min(prime.layers[layer].num_planes, 4u); i++, planes++) {
            offsets[planes] = prime.layers[layer].offset[i];
            pitches[planes] = prime.layers[layer].pitch[i];
        }
    return std::make_shared<Frame>(formatByFourcc(prime.fourcc), prime.width, prime.height,
                                   prime.objects[0].fd, offsets, pitches);
}

void createSurfaces(Display &display, unsigned rtFormat, unsigned width, unsigned height, VASurfaceID *ids,
                    unsigned size, VASurfaceAttrib *attributes, unsigned attributeCount)
{
    uint32_t fourcc = 0, memoryType = VA_SURFACE_ATTRIB_MEM_TYPE_VA;
    const void *external = nullptr;
    for (unsigned i = 0; i < attributeCount; i++) {
        if (attributes[i].type == VASurfaceAttribPixelFormat)
            fourcc = attributes[i].value.value.i;
        else if (attributes[i].type == VASurfaceAttribMemoryType)
            memoryType = attributes[i].value.value.i;
        else if (attributes[i].type == VASurfaceAttribExternalBufferDescriptor)
            external = attributes[i].value.value.p;
    }
    for (unsigned i = 0; i < size; i++) {
        std::shared_ptr<Frame> frame;
        if (memoryType == VA_SURFACE_ATTRIB_MEM_TYPE_VA)
            frame = std::make_shared<Frame>(fourcc ? formatByFourcc(fourcc) : formatByRt(rtFormat), width,
                                            height);
        else if (external && memoryType == VA_SURFACE_ATTRIB_MEM_TYPE_DRM_PRIME)
            frame = importFrame(*static_cast<const VASurfaceAttribExternalBuffers *>(external), i);
        else if (external && memoryType == VA_SURFACE_ATTRIB_MEM_TYPE_DRM_PRIME_2)
            frame = importFrame(*static_cast<const VADRMPRIMESurfaceDescriptor *>(external));
        require(bool(frame), VA_STATUS_ERROR_UNSUPPORTED_MEMORY_TYPE);
        ids[i] = display.surfaces.add(frame);
        count(memoryType == VA_SURFACE_ATTRIB_MEM_TYPE_VA ? surfacesCreated : surfacesImported);
    }
}

void createPlainSurfaces(Display &display, int width, int height, int rtFormat, int size, VASurfaceID *ids)
{
    createSurfaces(display, rtFormat, width, height, ids, size, nullptr, 0);
}

void destroySurfaces(Display &display, VASurfaceID *ids, int size)
{
    for (int i = 0; i < size; i++)
        display.surfaces.remove(ids[i]);
}

uint32_t drmPlaneFormat(const Format &format, unsigned plane)
{
    if (format.planes.size() == 1)
        return format.drmFormat;
    if (format.planes[0].bytes == 2)
        return plane ? DRM_FORMAT_GR1616 : DRM_FORMAT_R16;
    return format.planes[plane].bytes == 2 ? DRM_FORMAT_GR88 : DRM_FORMAT_R8;
}

void exportSurface(Display &display, VASurfaceID id, uint32_t memoryType, uint32_t flags, void *descriptor)
{
    require(memoryType == VA_SURFACE_ATTRIB_MEM_TYPE_DRM_PRIME_2, VA_STATUS_ERROR_UNSUPPORTED_MEMORY_TYPE);
    const auto frame = display.surfaces.at(id);
    const bool composed = flags & VA_EXPORT_SURFACE_COMPOSED_LAYERS;
    auto &prime = *static_cast<VADRMPRIMESurfaceDescriptor *>(descriptor) = {};
    prime.fourcc = frame->format.fourcc;
    prime.width = frame->width;
    prime.height = frame->height;
    prime.num_objects = 1;
    prime.objects[0] = {frame->exportFd(), uint32_t(frame->size), DRM_FORMAT_MOD_LINEAR};
    prime.num_layers = composed ? 1 : frame->format.planes.size();
    for (unsigned plane = 0; plane < frame->format.planes.size(); plane++) {
        auto &layer = prime.layers[composed ? 0 : plane];
        layer.drm_format = composed ? frame->format.drmFormat : drmPlaneFormat(frame->format, plane);
        layer.offset[layer.num_planes] = frame->offsets[plane];
        layer.pitch[layer.num_planes++] = frame->pitches[plane];
    }
    count(surfacesExported);
}

void syncSurfaceWithin(Display &display, VASurfaceID id, uint64_t timeoutNs)
{
    const Job job = display.surfaces.at(id)->job;
    display.wait(job, timeoutNs);
    require(job.fault != Fault::hang, VA_STATUS_ERROR_HW_BUSY);
    require(job.fault != Fault::corrupt, VA_STATUS_ERROR_DECODING_ERROR);
}

void syncSurface(Display &display, VASurfaceID id)
{
    syncSurfaceWithin(display, id, VA_TIMEOUT_INFINITE);
}

void querySurfaceStatus(Display &display, VASurfaceID id, VASurfaceStatus *status)
{
    *status = Clock::now() < display.surfaces.at(id)->job.due ? VASurfaceRendering : VASurfaceReady;
}

void querySurfaceError(Display &display, VASurfaceID id, VAStatus, void **list)
{
    static VASurfaceDecodeMBErrors errors[2] = {{1, 0, 0, VADecodeMBError, 1, {}},
                                                {-1, 0, 0, VADecodeMBError, 0, {}}};
    *list = display.surfaces.at(id)->job.fault == Fault::corrupt ? &errors[0] : &errors[1];
}

VAImageFormat imageFormat(const Format &format)
{
    VAImageFormat result{};
    result.fourcc = format.fourcc;
    result.byte_order = VA_LSB_FIRST;
    for (const Format::Plane &plane : format.planes)
        result.bits_per_pixel += plane.bytes * 8 >> (plane.shiftX + plane.shiftY);
    if (format.rtFormat == VA_RT_FORMAT_RGB32) {
        const bool blueFirst = format.drmFormat == DRM_FORMAT_ARGB8888;
        result.depth = 32;
        result.red_mask = blueFirst ? 0xff0000 : 0xff;
        result.green_mask = 0xff00;
        result.blue_mask = blueFirst ? 0xff : 0xff0000;
        result.alpha_mask = 0xff000000;
    }
    return result;
}

void queryImageFormats(Display &, VAImageFormat *list, int *size)
{
    *size = 0;
    for (const Format &format : formats())
        list[(*size)++] = imageFormat(format);
}

VAImage addImage(Display &display, const std::shared_ptr<Frame> &frame, bool derived)
{
    auto image = std::make_shared<VAImage>();
    image->format = imageFormat(frame->format);
    image->width = frame->width;
    image->height = frame->height;
    image->data_size = frame->size;
    image->num_planes = frame->format.planes.size();
    std::copy(frame->pitches.begin(), frame->pitches.end(), image->pitches);
    std::copy(frame->offsets.begin(), frame->offsets.end(), image->offsets);
    image->buf = display.buffers.add(
        std::make_shared<Buffer>(Buffer{VAImageBufferType, image->data_size, 1, {}, frame, derived, {}, {}}));
    image->image_id = display.images.add(image);
    return *image;
}

void createImage(Display &display, VAImageFormat *format, int width, int height, VAImage *image)
{
    *image = addImage(display, std::make_shared<Frame>(formatByFourcc(format->fourcc), width, height), false);
}

void deriveImage(Display &display, VASurfaceID surface, VAImage *image)
{
    *image = addImage(display, display.surfaces.at(surface), true);
}

void destroyImage(Display &display, VAImageID id)
{
    display.buffers.remove(display.images.at(id)->buf);
    display.images.remove(id);
}

std::shared_ptr<Frame> frameOfImage(Display &display, VAImageID id)
{
    return display.buffers.at(display.images.at(id)->buf)->frame;
}

void copyWhenIdle(Display &display, std::shared_ptr<Frame> from, VARectangle source,
                  std::shared_ptr<Frame> to, VARectangle target)
{
    display.wait(from->job);
    display.wait(to->job);
    blit(*from, source, *to, target);
    count(surfaceCopies);
}

VARectangle rectangle(int x, int y, unsigned width, unsigned height)
{
    return {int16_t(x), int16_t(y), uint16_t(width), uint16_t(height)};
}

void getImage(Display &display, VASurfaceID surface, int x, int y, unsigned width, unsigned height,
              VAImageID image)
{
    copyWhenIdle(display, display.surfaces.at(surface), rectangle(x, y, width, height),
                 frameOfImage(display, image), rectangle(0, 0, width, height));
}

void putImage(Display &display, VASurfaceID surface, VAImageID image, int x, int y, unsigned width,
              unsigned height, int toX, int toY, unsigned toWidth, unsigned toHeight)
{
    copyWhenIdle(display, frameOfImage(display, image), rectangle(x, y, width, height),
                 display.surfaces.at(surface), rectangle(toX, toY, toWidth, toHeight));
}

void acquireBufferHandle(Display &display, VABufferID id, VABufferInfo *info)
{
    const auto buffer = display.buffers.at(id);
    require(bool(buffer->frame), VA_STATUS_ERROR_UNSUPPORTED_BUFFERTYPE);
    require(!info->mem_type || info->mem_type == VA_SURFACE_ATTRIB_MEM_TYPE_DRM_PRIME,
            VA_STATUS_ERROR_UNSUPPORTED_MEMORY_TYPE);
    info->handle = buffer->frame->sharedFd();
    info->type = buffer->type;
    info->mem_type = VA_SURFACE_ATTRIB_MEM_TYPE_DRM_PRIME;
    info->mem_size = buffer->frame->size;
    count(surfacesExported);
}

void releaseBufferHandle(Display &display, VABufferID id)
{
    display.buffers.at(id);
}

} // namespace

void installSurfaces(VADriverContext &driver)
{
    driver.max_image_formats = formats().size();

    VADriverVTable &table = *driver.vtable;
    table.vaCreateSurfaces = entry<createPlainSurfaces>;
    table.vaCreateSurfaces2 = entry<createSurfaces>;
    table.vaDestroySurfaces = entry<destroySurfaces>;
    table.vaExportSurfaceHandle = entry<exportSurface>;
    table.vaSyncSurface = entry<syncSurface>;
    table.vaSyncSurface2 = entry<syncSurfaceWithin>;
    table.vaQuerySurfaceStatus = entry<querySurfaceStatus>;
    table.vaQuerySurfaceError = entry<querySurfaceError>;
    table.vaQueryImageFormats = entry<queryImageFormats>;
    table.vaCreateImage = entry<createImage>;
    table.vaDeriveImage = entry<deriveImage>;
    table.vaDestroyImage = entry<destroyImage>;
    table.vaGetImage = entry<getImage>;
    table.vaPutImage = entry<putImage>;
    table.vaAcquireBufferHandle = entry<acquireBufferHandle>;
    table.vaReleaseBufferHandle = entry<releaseBufferHandle>;
}

} // namespace simgpu
