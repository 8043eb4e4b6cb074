// VA buffers: parameters, coded data, and the pixels of images.
#include "driver/display.h"

#include <va/va_drmcommon.h>

namespace simgpu {
namespace {

void create_buffer(Display &display, VAContextID, VABufferType type, unsigned element_size, unsigned elements,
                   void *data, VABufferID *id)
{
    Buffer buffer{type, element_size, elements};
    const size_t size = type == VAEncCodedBufferType ? 0 : size_t(element_size) * elements;
    if (data)
        buffer.bytes.assign(static_cast<uint8_t *>(data), static_cast<uint8_t *>(data) + size);
    else
        buffer.bytes.resize(size);
    *id = display.buffers.add(std::move(buffer));
}

// For most codecs the runtime passes 0 and means "as created".
void set_elements(Display &display, VABufferID id, unsigned elements)
{
    const auto buffer = display.buffers.at(id);
    require(size_t(buffer->element_size) * elements <= buffer->bytes.size(),
            VA_STATUS_ERROR_INVALID_PARAMETER);
    if (elements)
        buffer->elements = elements;
}

void describe_buffer(Display &display, VABufferID id, VABufferType *type, unsigned *element_size,
                     unsigned *elements)
{
    const auto buffer = display.buffers.at(id);
    *type = buffer->type;
    *element_size = buffer->element_size;
    *elements = buffer->elements;
}

void map_buffer(Display &display, VABufferID id, void **address)
{
    const auto buffer = display.buffers.at(id);
    if (buffer->pixels) {
        Engine::get().wait_for_access(*buffer->pixels->frame);
        counters().surface_maps += buffer->pixels->derived;
        *address = buffer->pixels->map();
    } else if (buffer->type == VAEncCodedBufferType) {
        Engine::get().wait(buffer->job);
        *address = &buffer->segment;
    } else {
        *address = buffer->bytes.data();
    }
}

void unmap_buffer(Display &display, VABufferID id)
{
    if (const auto pixels = display.buffers.at(id)->pixels)
        pixels->unmap();
}

void sync_buffer(Display &display, VABufferID id, uint64_t timeout_ns)
{
    Engine::get().wait(display.buffers.at(id)->job, timeout_ns);
}

void destroy_buffer(Display &display, VABufferID id)
{
    display.buffers.remove(id);
}

void acquire_handle(Display &display, VABufferID id, VABufferInfo *info)
{
    const auto buffer = display.buffers.at(id);
    require(bool(buffer->pixels), VA_STATUS_ERROR_UNSUPPORTED_BUFFERTYPE);
    require(!info->mem_type || info->mem_type == VA_SURFACE_ATTRIB_MEM_TYPE_DRM_PRIME,
            VA_STATUS_ERROR_UNSUPPORTED_MEMORY_TYPE);
    Memory &memory = *buffer->pixels->frame->memory;
    info->handle = memory.shared_fd();
    info->type = buffer->type;
    info->mem_type = VA_SURFACE_ATTRIB_MEM_TYPE_DRM_PRIME;
    info->mem_size = memory.size();
    counters().surfaces_exported++;
}

void release_handle(Display &display, VABufferID id)
{
    require(display.buffers.has(id), VA_STATUS_ERROR_INVALID_BUFFER);
}

} // namespace

void install_buffers(VADriverContext &driver)
{
    VADriverVTable &table = *driver.vtable;
    table.vaCreateBuffer = entry<create_buffer>;
    table.vaBufferSetNumElements = entry<set_elements>;
    table.vaBufferInfo = entry<describe_buffer>;
    table.vaMapBuffer = entry<map_buffer>;
    table.vaUnmapBuffer = release_entry<unmap_buffer>;
    table.vaSyncBuffer = sync_entry<sync_buffer>;
    table.vaDestroyBuffer = release_entry<destroy_buffer>;
    table.vaAcquireBufferHandle = entry<acquire_handle>;
    table.vaReleaseBufferHandle = release_entry<release_handle>;
}

} // namespace simgpu
