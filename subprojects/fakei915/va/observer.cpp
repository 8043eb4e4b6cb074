// Loads Intel's driver and its runtime from where FAKEI915_LIBRARIES says.
#include "va/observer.h"

#include "shim/interpose.h"
#include "shim/paths.h"

#include <cstring>
#include <va/va_drmcommon.h>

namespace fakei915 {
namespace {

using simgpu::Engine;

// Never destroyed, as clients still call at exit.
auto &displays = *new std::map<void *, Observed>;

std::string library_path(const char *name)
{
    return simgpu::text_knob("FAKEI915_LIBRARIES") + "/" + name;
}

// The function's name has the version of VA that the driver was built with.
VADriverInit find_real_init()
{
    const std::string path = library_path("dri/iHD_drv_video.so");
    void *library = dlopen(path.c_str(), RTLD_NOW | RTLD_NODELETE);
    if (!library)
        simgpu::abort_with(dlerror());
    for (int minor = 0; minor < 100; minor++)
        if (void *init = dlsym(library, ("__vaDriverInit_1_" + std::to_string(minor)).c_str()))
            return reinterpret_cast<VADriverInit>(init);
    simgpu::abort_with(path + " is not a VA driver.");
}

VAStatus terminate(VADriverContextP driver)
{
    std::unique_lock lock(Engine::mutex);
    // It counts as live until the driver is done, but its key may be given to another before that.
    const auto ended = displays.extract(driver->pDriverData);
    lock.unlock();
    const VAStatus status = ended.mapped().real.vaTerminate(driver);
    lock.lock();
    return status;
}

VAStatus initialise(VADriverContextP driver)
{
    const auto *drm = static_cast<const drm_state *>(driver->drm_state);
    const auto index = drm ? simgpu::node_index_of(drm->fd) : std::nullopt;
    const auto node = index ? simgpu::find_node(*index) : std::nullopt;
    if (!node || !node->is_intel() || node->kind == simgpu::NodeKind::nodriver)
        return VA_STATUS_ERROR_UNKNOWN; // As libva answers when it finds no driver.
    if (node->kind != simgpu::NodeKind::arc)
        simgpu::abort_with("Only the simulator has nodes of the kinds small and cqp.");

    static const VADriverInit real_init = find_real_init();
    return noting(real_init(driver), [&] {
        VADriverVTable &table = *driver->vtable;
        displays.try_emplace(driver->pDriverData, *node, table);
        table.vaTerminate = terminate;
        observe_buffers(table);
        observe_contexts(table);
        observe_surfaces(table);
    });
}

} // namespace

Observed &observed(VADriverContextP driver)
{
    const std::lock_guard lock(Engine::mutex);
    return displays.at(driver->pDriverData);
}

} // namespace fakei915

// libva tries every minor version from its own down to 0.
INTERPOSE(VAStatus, __vaDriverInit_1_0, (VADriverContextP driver))
{
    return fakei915::initialise(driver);
}

// oneVPL's dispatcher names the system's runtime by its full path, whatever ONEVPL_SEARCH_PATH says.
INTERPOSE(void *, dlopen, (const char *name, int flags))
{
    if (name && std::strstr(name, "libmfx-gen.so"))
        return NEXT(dlopen)(fakei915::library_path("libmfx-gen.so.1.2").c_str(), flags);
    return NEXT(dlopen)(name, flags);
}
