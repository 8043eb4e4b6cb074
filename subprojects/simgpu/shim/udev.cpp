// gudev, as far as GStreamer's va plugin uses it. Each node is a bare GObject, recognised by its address.
#include "gpu/nodes.h"
#include "shim/interpose.h"

#include <cstring>
#include <vector>

using namespace simgpu;

namespace {

constexpr const char *gudev = "libgudev-1.0.so.0";

struct Device {
    void *object;
    std::string name, path;
};

const std::vector<Device> &devices()
{
    static const auto &all = *[] {
        constexpr size_t g_type_object = 80;
        const auto object_new = symbol_of<void *(size_t, const char *, ...)>(gudev, "g_object_new");
        auto *made = new std::vector<Device>;
        for (unsigned index = 0; index < max_nodes; index++)
            made->push_back({object_new(g_type_object, nullptr), node_name(index), node_path(index)});
        return made;
    }();
    return all;
}

const Device *find_device(const void *object)
{
    for (const Device &device : devices())
        if (device.object == object)
            return &device;
    return nullptr;
}

} // namespace

INTERPOSE(void *, g_udev_client_query_by_subsystem, (void *client, const char *subsystem))
{
    if (!subsystem || std::strcmp(subsystem, "drm") != 0)
        return NEXT_IN(gudev, g_udev_client_query_by_subsystem)(client, subsystem);
    const auto object_ref = symbol_of<void *(void *)>(gudev, "g_object_ref");
    const auto list_append = symbol_of<void *(void *, void *)>(gudev, "g_list_append");
    void *list = nullptr;
    for (unsigned index = 0; index < max_nodes; index++)
        if (find_node(index))
            list = list_append(list, object_ref(devices()[index].object));
    return list;
}

INTERPOSE(const char *, g_udev_device_get_name, (void *object))
{
    const Device *device = find_device(object);
    return device ? device->name.c_str() : NEXT_IN(gudev, g_udev_device_get_name)(object);
}

INTERPOSE(const char *, g_udev_device_get_device_file, (void *object))
{
    const Device *device = find_device(object);
    return device ? device->path.c_str() : NEXT_IN(gudev, g_udev_device_get_device_file)(object);
}
