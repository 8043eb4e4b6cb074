// The driver's entry point, with VA buffers, contexts and picture submission.
#include "simgpu.h"

namespace simgpu {
namespace {

void createBuffer(Display &display, VAContextID, VABufferType type, unsigned elementSize, unsigned elements,
                  void *data, VABufferID *id)
{
    auto buffer = std::make_shared<Buffer>(Buffer{type, elementSize, elements, {}, {}, false, {}, {}});
    const size_t size = type == VAEncCodedBufferType ? 0 : size_t(elementSize) * elements;
    if (data)
        buffer->bytes.assign(static_cast<uint8_t *>(data), static_cast<uint8_t *>(data) + size);
    else
        buffer->bytes.resize(size);
    *id = display.buffers.add(buffer);
}

// For most codecs the runtime passes 0 and means "as created".
void setBufferElements(Display &display, VABufferID id, unsigned elements)
{
    const auto buffer = display.buffers.at(id);
    require(size_t(buffer->elementSize) * elements <= buffer->bytes.size(),
            VA_STATUS_ERROR_INVALID_PARAMETER);
    if (elements)
        buffer->elements = elements;
}

void bufferInfo(Display &display, VABufferID id, VABufferType *type, unsigned *elementSize,
                unsigned *elements)
{
    const auto buffer = display.buffers.at(id);
    *type = buffer->type;
    *elementSize = buffer->elementSize;
    *elements = buffer->elements;
}

void mapBuffer(Display &display, VABufferID id, void **address)
{
    const auto buffer = display.buffers.at(id);
    if (buffer->frame) {
        display.wait(buffer->frame->job);
        count(surfaceMaps, buffer->derived);
        *address = buffer->frame->data;
    } else if (buffer->type == VAEncCodedBufferType) {
        display.wait(buffer->job);
        *address = &buffer->segment;
    } else {
        *address = buffer->bytes.data();
    }
}

void unmapBuffer(Display &display, VABufferID id)
{
    display.buffers.at(id);
}

void syncBuffer(Display &display, VABufferID id, uint64_t timeoutNs)
{
    display.wait(display.buffers.at(id)->job, timeoutNs);
}

void destroyBuffer(Display &display, VABufferID id)
{
    display.buffers.remove(id);
}

void createContext(Display &display, VAConfigID config, int, int, int, VASurfaceID *, int, VAContextID *id)
{
    auto context = std::make_shared<Context>();
    context->config = *display.configs.at(config);
    *id = display.contexts.add(context);
    count(contextsCreated);
}

void destroyContext(Display &display, VAContextID id)
{
    display.contexts.remove(id);
}

void beginPicture(Display &display, VAContextID id, VASurfaceID target)
{
    const auto context = display.contexts.at(id);
    display.surfaces.at(target);
    context->target = target;
    context->rendered.clear();
}

// Video processing parameters point into the caller's memory, so they are
// acted on at once.
void process(Display &display, const Context &context, const VAProcPipelineParameterBuffer &pipeline)
{
    const auto from = display.surfaces.at(pipeline.surface), to = display.surfaces.at(context.target);
    blit(*from, pipeline.surface_region ? *pipeline.surface_region : from->area(), *to,
         pipeline.output_region ? *pipeline.output_region : to->area());
}

void renderPicture(Display &display, VAContextID id, VABufferID *buffers, int size)
{
    const auto context = display.contexts.at(id);
    for (int i = 0; i < size; i++) {
        const auto buffer = display.buffers.at(buffers[i]);
        if (buffer->type == VAProcPipelineParameterBufferType)
            process(display, *context, buffer->as<VAProcPipelineParameterBuffer>());
        else
            context->rendered.push_back(*buffer);
    }
}

// The work is done here and now; the job only says when it may be seen.
void endPicture(Display &display, VAContextID id)
{
    const auto context = display.contexts.at(id);
    const auto target = display.surfaces.at(context->target);
    const Job job = submitJob();
    require(job.fault != Fault::fail, VA_STATUS_ERROR_OPERATION_FAILED);

    target->job = job;
    if (context->config.entrypoint == VAEntrypointVideoProc)
        count(processedPictures);
    else if (context->config.entrypoint == VAEntrypointVLD)
        decodePicture(display, *context, job);
    else
        encodePicture(display, *context, job);
    context->pictures++;
    context->target = VA_INVALID_SURFACE;
}

void queryNoSubpictureFormats(Display &, VAImageFormat *, unsigned *, unsigned *size)
{
    *size = 0;
}

void queryNoDisplayAttributes(Display &, VADisplayAttribute *, int *size)
{
    *size = 0;
}

// Newer runtimes ask the driver, not the kernel, which GPU this is.
void getDisplayAttributes(Display &, VADisplayAttribute *attributes, int size)
{
    for (int i = 0; i < size; i++) {
        const bool known = attributes[i].type == VADisplayPCIID;
        attributes[i].flags = known ? VA_DISPLAY_ATTRIB_GETTABLE : VA_DISPLAY_ATTRIB_NOT_SUPPORTED;
        attributes[i].value = known ? int32_t(0x808656a0) : 0;
    }
}

VAStatus terminate(VADriverContextP driver)
{
    delete static_cast<Display *>(driver->pDriverData);
    driver->pDriverData = nullptr;
    count(liveDisplays, -1);
    return VA_STATUS_SUCCESS;
}

// libva refuses a driver that leaves certain entries null.
template <class... Args> void refuse(VAStatus (*&slot)(Args...))
{
    slot = [](Args...) -> VAStatus { return VA_STATUS_ERROR_UNIMPLEMENTED; };
}

void install(VADriverContext &driver)
{
    driver.version_major = VA_MAJOR_VERSION;
    driver.version_minor = VA_MINOR_VERSION;
    driver.max_subpic_formats = 1;
    driver.max_display_attributes = 1;
    // Clients recognise Intel hardware by the first three words.
    driver.str_vendor = "Intel iHD driver stand-in (simgpu)";
    installCapabilities(driver);
    installSurfaces(driver);

    VADriverVTable &table = *driver.vtable;
    table.vaTerminate = terminate;
    table.vaCreateBuffer = entry<createBuffer>;
    table.vaBufferSetNumElements = entry<setBufferElements>;
    table.vaBufferInfo = entry<bufferInfo>;
    table.vaMapBuffer = entry<mapBuffer>;
    table.vaUnmapBuffer = entry<unmapBuffer>;
    table.vaSyncBuffer = entry<syncBuffer>;
    table.vaDestroyBuffer = entry<destroyBuffer>;
    table.vaCreateContext = entry<createContext>;
    table.vaDestroyContext = entry<destroyContext>;
    table.vaBeginPicture = entry<beginPicture>;
    table.vaRenderPicture = entry<renderPicture>;
    table.vaEndPicture = entry<endPicture>;
    table.vaQuerySubpictureFormats = entry<queryNoSubpictureFormats>;
    table.vaQueryDisplayAttributes = entry<queryNoDisplayAttributes>;
    table.vaGetDisplayAttributes = entry<getDisplayAttributes>;
    refuse(table.vaPutSurface);
    refuse(table.vaSetImagePalette);
    refuse(table.vaCreateSubpicture);
    refuse(table.vaDestroySubpicture);
    refuse(table.vaSetSubpictureImage);
    refuse(table.vaSetSubpictureChromakey);
    refuse(table.vaSetSubpictureGlobalAlpha);
    refuse(table.vaAssociateSubpicture);
    refuse(table.vaDeassociateSubpicture);
    refuse(table.vaSetDisplayAttributes);

    driver.pDriverData = new Display;
    count(displaysOpened);
    count(liveDisplays);
}

} // namespace
} // namespace simgpu

// libva tries every minor version from its own down to 0.
extern "C" __attribute__((visibility("default"))) VAStatus __vaDriverInit_1_0(VADriverContextP driver)
{
    simgpu::install(*driver);
    return VA_STATUS_SUCCESS;
}
