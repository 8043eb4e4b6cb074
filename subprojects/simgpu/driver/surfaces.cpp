// VA surfaces: their creation, export and synchronisation.
#include "driver/display.h"
#include "driver/prime.h"

#include <utility>

namespace simgpu {
namespace {

struct Request {
    uint32_t fourcc = 0, memory_type = VA_SURFACE_ATTRIB_MEM_TYPE_VA;
    const void *external = nullptr;
    const VADRMFormatModifierList *modifiers = nullptr;
};

Request read_request(std::span<const VASurfaceAttrib> attributes)
{
    Request request;
    for (const VASurfaceAttrib &attribute : attributes) {
        const auto &value = attribute.value.value;
        if (attribute.type == VASurfaceAttribPixelFormat)
            request.fourcc = value.i;
        else if (attribute.type == VASurfaceAttribMemoryType)
            request.memory_type = value.i;
        else if (attribute.type == VASurfaceAttribExternalBufferDescriptor)
            request.external = value.p;
        else if (attribute.type == VASurfaceAttribDRMFormatModifiers)
            request.modifiers = static_cast<const VADRMFormatModifierList *>(value.p);
    }
    return request;
}

// The older way to ask for a linear surface is a descriptor without the tiling flag.
bool wants_tiling(const Request &request, const Format &format)
{
    const bool can_tile = format.planes.size() < 3, by_default = can_tile && Engine::get().knobs.tiling;
    if (request.modifiers) {
        const bool tiled =
            choose_tiling({request.modifiers->modifiers, request.modifiers->num_modifiers}, by_default);
        require(can_tile || !tiled, VA_STATUS_ERROR_INVALID_PARAMETER);
        return tiled;
    }
    const auto *descriptor = static_cast<const VASurfaceAttribExternalBuffers *>(request.external);
    return by_default && (!descriptor || descriptor->flags & VA_SURFACE_EXTBUF_DESC_ENABLE_TILING);
}

std::shared_ptr<Frame> allocate(const Request &request, unsigned rt_format, unsigned width, unsigned height)
{
    const Format &format = request.fourcc ? format_by_fourcc(request.fourcc) : default_format(rt_format);
    if (Engine::get().faults.next_allocation_fails()) {
        counters().faults++;
        throw Error{VA_STATUS_ERROR_ALLOCATION_FAILED};
    }
    return std::make_shared<Frame>(format, width, height, wants_tiling(request, format));
}

std::shared_ptr<Frame> import(const Request &request, unsigned index)
{
    if (request.external && request.memory_type == VA_SURFACE_ATTRIB_MEM_TYPE_DRM_PRIME)
        return import_frame(*static_cast<const VASurfaceAttribExternalBuffers *>(request.external), index);
    if (request.external && request.memory_type == VA_SURFACE_ATTRIB_MEM_TYPE_DRM_PRIME_2)
        return import_frame(*static_cast<const VADRMPRIMESurfaceDescriptor *>(request.external));
    throw Error{VA_STATUS_ERROR_UNSUPPORTED_MEMORY_TYPE};
}

// Makes all the surfaces or none.
void create_surfaces(Display &display, unsigned rt_format, unsigned width, unsigned height, VASurfaceID *ids,
                     unsigned size, VASurfaceAttrib *attributes, unsigned attribute_count)
{
    const Request request = read_request({attributes, attribute_count});
    const bool own = request.memory_type == VA_SURFACE_ATTRIB_MEM_TYPE_VA;
    std::vector<std::shared_ptr<Frame>> frames(size);
    for (unsigned i = 0; i < size; i++)
        frames[i] = own ? allocate(request, rt_format, width, height) : import(request, i);
    for (unsigned i = 0; i < size; i++)
        ids[i] = display.surfaces.add({frames[i]});
    (own ? counters().surfaces_created : counters().surfaces_imported) += size;
}

void create_plain_surfaces(Display &display, int width, int height, int rt_format, int size, VASurfaceID *ids)
{
    create_surfaces(display, rt_format, width, height, ids, size, nullptr, 0);
}

// A surface in use goes all the same, so that one mistake does not also show as a leak.
void destroy_surfaces(Display &display, VASurfaceID *ids, int size)
{
    bool any_in_use = false;
    for (const VASurfaceID id : std::span(ids, size)) {
        if (is_in_use(*display.surface(id)->frame)) {
            report_misuse("was destroyed while in use", id);
            any_in_use = true;
        }
        display.surfaces.remove(id);
        for (const auto &[unused, context] : display.contexts)
            context->targets.erase(id);
    }
    require(!any_in_use, VA_STATUS_ERROR_SURFACE_BUSY);
}

void export_surface(Display &display, VASurfaceID id, uint32_t memory_type, uint32_t flags, void *descriptor)
{
    require(memory_type == VA_SURFACE_ATTRIB_MEM_TYPE_DRM_PRIME_2, VA_STATUS_ERROR_UNSUPPORTED_MEMORY_TYPE);
    *static_cast<VADRMPRIMESurfaceDescriptor *>(descriptor) =
        export_frame(*display.surface(id)->frame, flags & VA_EXPORT_SURFACE_COMPOSED_LAYERS);
    counters().surfaces_exported++;
}

// An encoder reports through its coded buffer.
Fault reported_fault(const std::shared_ptr<Job> &job)
{
    return job && job->work != Work::encode ? job->fault : Fault::none;
}

void sync_surface_within(Display &display, VASurfaceID id, uint64_t timeout_ns)
{
    const auto job = display.surface(id)->job;
    if (job && job->work == Work::process && !display.contexts.has(job->context))
        report_misuse("was synced after the context that processed it was destroyed", id);
    // As on the xe kernel driver, only a timeout of 0 bounds the wait.
    Engine::get().wait(job, timeout_ns ? VA_TIMEOUT_INFINITE : 0);
    if (job && std::exchange(job->synced, true))
        counters().repeated_syncs++;
    require(reported_fault(job) != Fault::reject, VA_STATUS_ERROR_OPERATION_FAILED);
    require(reported_fault(job) != Fault::hang, VA_STATUS_ERROR_HW_BUSY);
    require(reported_fault(job) != Fault::corrupt, VA_STATUS_ERROR_DECODING_ERROR);
}

void sync_surface(Display &display, VASurfaceID id)
{
    sync_surface_within(display, id, VA_TIMEOUT_INFINITE);
}

void query_status(Display &display, VASurfaceID id, VASurfaceStatus *status)
{
    Engine::get().complete_due_jobs();
    const auto job = display.surface(id)->job;
    *status = job && !job->done() ? VASurfaceRendering : VASurfaceReady;
}

void query_error(Display &display, VASurfaceID id, VAStatus, void **list)
{
    static VASurfaceDecodeMBErrors errors[2];
    errors[0] = {1, 0, 0, VADecodeMBError, damaged_blocks()};
    errors[1] = {-1};
    *list = reported_fault(display.surface(id)->job) == Fault::corrupt ? &errors[0] : &errors[1];
}

} // namespace

void install_surfaces(VADriverContext &driver)
{
    VADriverVTable &table = *driver.vtable;
    table.vaCreateSurfaces = entry<create_plain_surfaces>;
    table.vaCreateSurfaces2 = entry<create_surfaces>;
    table.vaDestroySurfaces = release_entry<destroy_surfaces>;
    table.vaExportSurfaceHandle = entry<export_surface>;
    table.vaSyncSurface = sync_entry<sync_surface>;
    table.vaSyncSurface2 = sync_entry<sync_surface_within>;
    table.vaQuerySurfaceStatus = sync_entry<query_status>;
    table.vaQuerySurfaceError = entry<query_error>;
}

} // namespace simgpu
