// The driver's entry point, and what it says of itself.
#include "driver/display.h"
#include "shim/paths.h"

#include <va/va_drmcommon.h>

namespace simgpu {
namespace {

void query_no_subpicture_formats(Display &, VAImageFormat *, unsigned *, unsigned *size)
{
    *size = 0;
}

void query_no_display_attributes(Display &, VADisplayAttribute *, int *size)
{
    *size = 0;
}

// Newer runtimes ask the driver, not the kernel, which GPU this is.
void get_display_attributes(Display &display, VADisplayAttribute *attributes, int size)
{
    for (VADisplayAttribute &attribute : std::span(attributes, size)) {
        const bool known = attribute.type == VADisplayPCIID;
        attribute.flags = known ? VA_DISPLAY_ATTRIB_GETTABLE : VA_DISPLAY_ATTRIB_NOT_SUPPORTED;
        attribute.value = known ? display.node.vendor_id() << 16 | display.node.device_id() : 0;
    }
}

VAStatus terminate(VADriverContextP driver)
{
    const std::lock_guard lock(Engine::mutex);
    delete static_cast<Display *>(driver->pDriverData);
    driver->pDriverData = nullptr;
    return VA_STATUS_SUCCESS;
}

// libva refuses a driver that leaves certain entries null.
template <class... Args> void refuse(VAStatus (*&slot)(Args...))
{
    slot = [](Args...) -> VAStatus { return VA_STATUS_ERROR_UNIMPLEMENTED; };
}

void install(VADriverContext &driver, const Node &node)
{
    driver.version_major = VA_MAJOR_VERSION;
    driver.version_minor = VA_MINOR_VERSION;
    driver.max_subpic_formats = 1;
    driver.max_display_attributes = 1;
    // Clients recognise the hardware by the first three words.
    driver.str_vendor =
        node.is_intel() ? "Intel iHD driver stand-in (simgpu)" : "Mesa Gallium driver stand-in (simgpu)";
    install_buffers(driver);
    install_configs(driver);
    install_contexts(driver);
    install_images(driver);
    install_surfaces(driver);

    VADriverVTable &table = *driver.vtable;
    table.vaTerminate = terminate;
    table.vaQuerySubpictureFormats = entry<query_no_subpicture_formats>;
    table.vaQueryDisplayAttributes = entry<query_no_display_attributes>;
    table.vaGetDisplayAttributes = entry<get_display_attributes>;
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
}

VAStatus initialise(VADriverContext &driver)
{
    const auto *drm = static_cast<const drm_state *>(driver.drm_state);
    const auto index = drm ? node_index_of(drm->fd) : std::nullopt;
    const auto node = index ? find_node(*index) : std::nullopt;
    if (!node || node->kind == NodeKind::nodriver)
        return VA_STATUS_ERROR_UNKNOWN; // As libva answers when it finds no driver.

    const std::lock_guard lock(Engine::mutex);
    Engine::get(); // Reads the knobs.
    install(driver, *node);
    driver.pDriverData = new Display(*node);
    return VA_STATUS_SUCCESS;
}

} // namespace
} // namespace simgpu

// libva tries every minor version from its own down to 0.
// NOLINTNEXTLINE(bugprone-reserved-identifier): libva chose the name.
extern "C" __attribute__((visibility("default"))) VAStatus __vaDriverInit_1_0(VADriverContextP driver)
{
    return simgpu::initialise(*driver);
}
