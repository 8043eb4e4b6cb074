#include "va/nodes.h"
#include "core/lists.h"

#include <algorithm>
#include <cstring>
#include <dirent.h>
#include <fcntl.h>
#include <fstream>
#include <i915_drm.h>
#include <optional>
#include <sys/stat.h>
#include <unistd.h>
#include <va/va_backend.h>
#include <va/va_drmcommon.h>
#include <xf86drm.h>

namespace stateful::va {
namespace {

constexpr std::string_view directory = "/dev/dri/";
constexpr unsigned intel = 0x8086;

// 0 for a device that is not on the PCI bus.
unsigned vendor_of(const std::string &node)
{
    unsigned vendor = 0;
    std::ifstream("/sys/class/drm/" + node.substr(node.rfind('/') + 1) + "/device/vendor") >> std::hex >>
        vendor;
    return vendor;
}

// Links, and a container's copy of a device file, lead to the same node.
std::optional<std::string> node_that_is(const struct stat &file)
{
    for (const std::string &node : render_nodes()) {
        struct stat known {};
        if (stat(node.c_str(), &known) != 0)
            continue;
        const bool same_file = known.st_dev == file.st_dev && known.st_ino == file.st_ino;
        if (same_file || (S_ISCHR(known.st_mode) && S_ISCHR(file.st_mode) && known.st_rdev == file.st_rdev))
            return node;
    }
    return std::nullopt;
}

std::string advice_on_nodes()
{
    std::vector<std::string> nodes = render_nodes();
    std::erase_if(nodes, std::not_fn(is_intel));
    if (!nodes.empty())
        return "Name one of this machine's Intel render nodes: " + joined(nodes) + ".";
    return "This machine shows no Intel render node: load the i915 or xe kernel driver, or pass /dev/dri "
           "into the container, or use device=cpu.";
}

tl::unexpected<Error> cannot_open(const std::string &path, int reason)
{
    if (reason == ENOENT || reason == ENOTDIR)
        return fail(Errc::no_device, path, " does not exist. ", advice_on_nodes());
    if (reason == EACCES || reason == EPERM)
        return fail(Errc::no_device, "This user has no permission to open ", path,
                    ". Add the user to the group that owns it, usually \"render\", and log in again.");
    return fail(Errc::no_device, path, " cannot be opened: ", g_strerror(reason),
                ". The kernel's log (dmesg) may say what has become of the GPU.");
}

const drm_state *drm_under(VADisplay display)
{
    return static_cast<const drm_state *>(static_cast<VADisplayContextP>(display)->pDriverContext->drm_state);
}

} // namespace

std::vector<std::string> render_nodes()
{
    std::vector<std::string> nodes;
    if (const Owned<DIR, closedir> listing{opendir("/dev/dri")})
        while (const dirent *entry = readdir(listing.get()))
            if (std::string_view(entry->d_name).starts_with("renderD"))
                nodes.push_back(text(directory, entry->d_name));
    std::ranges::sort(nodes, {}, [](const std::string &node) { return std::pair(node.size(), node); });
    return nodes;
}

bool is_intel(const std::string &node)
{
    return vendor_of(node) == intel;
}

Result<std::string> usable_node(const std::string &path)
{
    struct stat file {};
    if (stat(path.c_str(), &file) != 0)
        return cannot_open(path, errno);
    const auto node = node_that_is(file);
    if (!node)
        return fail(Errc::no_device, path, " is not a render node. ", advice_on_nodes());
    if (!is_intel(*node))
        return fail(Errc::no_device, path, " belongs to a GPU of another vendor (0x", std::hex,
                    vendor_of(*node), "), and oneVPL drives only Intel's. ", advice_on_nodes());
    const int descriptor = open(node->c_str(), O_RDWR | O_CLOEXEC);
    if (descriptor < 0)
        return cannot_open(path, errno);
    close(descriptor);
    return *node;
}

std::string node_under(VADisplay display)
{
    const drm_state *drm = drm_under(display);
    struct stat file {};
    if (drm && fstat(drm->fd, &file) == 0) {
        if (const auto node = node_that_is(file))
            return *node;
        // A window system may have opened the GPU's primary node.
        if (const Owned<char, free> name{drmGetRenderDeviceNameFromFd(drm->fd)})
            return name.get();
    }
    return "the application's VA display";
}

std::optional<int> i915_descriptor_under(VADisplay display)
{
    const drm_state *drm = drm_under(display);
    const Owned<drmVersion, drmFreeVersion> version(drm ? drmGetVersion(drm->fd) : nullptr);
    drm_i915_reset_stats of_default_context{};
    if (version && std::strcmp(version->name, "i915") == 0 &&
        drmIoctl(drm->fd, DRM_IOCTL_I915_GET_RESET_STATS, &of_default_context) == 0)
        return drm->fd;
    return std::nullopt;
}

} // namespace stateful::va
