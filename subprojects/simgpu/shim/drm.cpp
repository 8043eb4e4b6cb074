// The questions to the kernel and to libdrm that an ordinary file cannot answer.
#include "shim/drm.h"

#include "shim/interpose.h"
#include "shim/paths.h"

#include <cerrno>
#include <cstdarg>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <xf86drm.h>

using namespace simgpu;

namespace {

constexpr const char *libdrm = "libdrm.so.2";

void answer(std::string_view text, char *buffer, __kernel_size_t &length)
{
    if (buffer)
        text.copy(buffer, length);
    length = text.size();
}

// Zero or an error number.
int answer_ioctl(const Node &node, int fd, unsigned long request, void *argument)
{
    if (_IOC_NR(request) == _IOC_NR(DRM_IOCTL_VERSION)) {
        auto &version = *static_cast<drm_version *>(argument);
        version.version_major = 1;
        version.version_minor = 6;
        version.version_patchlevel = 0;
        answer(node.is_intel() ? "i915" : "amdgpu", version.name, version.name_len);
        answer("0", version.date, version.date_len);
        answer("Simulated GPU", version.desc, version.desc_len);
        return 0;
    }
    return node.is_intel() ? i915_ioctl(node, fd, _IOC_NR(request), argument) : EINVAL;
}

int describe_device(unsigned index, drmDevicePtr *result)
{
    // One block, because drmFreeDevice releases a PCI device with one free.
    struct Block {
        drmDevice device;
        drmPciBusInfo bus;
        drmPciDeviceInfo ids;
        char *nodes[DRM_NODE_MAX];
        char path[32];
    };
    const auto node = find_node(index);
    if (!node)
        return -ENODEV;
    auto *block = static_cast<Block *>(std::calloc(1, sizeof(Block)));
    if (!block)
        return -ENOMEM;
    block->bus.bus = node->pci_bus();
    block->ids.vendor_id = node->vendor_id();
    block->ids.device_id = node->device_id();
    node_path(index).copy(block->path, sizeof block->path - 1);
    block->nodes[DRM_NODE_RENDER] = block->path;
    block->device.nodes = block->nodes;
    block->device.available_nodes = 1 << DRM_NODE_RENDER;
    block->device.bustype = DRM_BUS_PCI;
    block->device.businfo.pci = &block->bus;
    block->device.deviceinfo.pci = &block->ids;
    *result = &block->device;
    return 0;
}

} // namespace

INTERPOSE(int, ioctl, (int fd, unsigned long request, ...))
{
    va_list arguments;
    va_start(arguments, request);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);

    const auto index = _IOC_TYPE(request) == DRM_IOCTL_BASE ? node_index_of(fd) : std::nullopt;
    if (!index)
        return NEXT(ioctl)(fd, request, argument);
    const auto node = find_open_node(*index);
    const int error = node ? answer_ioctl(*node, fd, request, argument) : ENODEV;
    if (error)
        errno = error;
    return error ? -1 : 0;
}

INTERPOSE(int, drmGetNodeTypeFromFd, (int fd))
{
    return node_index_of(fd) ? DRM_NODE_RENDER : NEXT_IN(libdrm, drmGetNodeTypeFromFd)(fd);
}

INTERPOSE(char *, drmGetRenderDeviceNameFromFd, (int fd))
{
    const auto index = node_index_of(fd);
    return index ? strdup(node_path(*index).c_str()) : NEXT_IN(libdrm, drmGetRenderDeviceNameFromFd)(fd);
}

INTERPOSE(int, drmGetDevice, (int fd, drmDevicePtr *result))
{
    const auto index = node_index_of(fd);
    return index ? describe_device(*index, result) : NEXT_IN(libdrm, drmGetDevice)(fd, result);
}

INTERPOSE(int, drmGetDevice2, (int fd, uint32_t flags, drmDevicePtr *result))
{
    const auto index = node_index_of(fd);
    return index ? describe_device(*index, result) : NEXT_IN(libdrm, drmGetDevice2)(fd, flags, result);
}
