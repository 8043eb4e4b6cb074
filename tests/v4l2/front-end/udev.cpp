// gudev, as far as GStreamer's video4linux2 plugin uses it. Each node is a bare GObject that holds its path.
#include "file.h"
#include "shim/interpose.h"

#include <glib-object.h>

// An emulated GPU stands in for gudev too. The library itself may be out of RTLD_NEXT's sight.
#define NEXT_GUDEV(name) (NEXT(name) ? NEXT(name) : NEXT_IN("libgudev-1.0.so.0", name))

namespace {

constexpr const char *path_key = "v4l2-run-path";

const char *path_of(GObject *device)
{
    return static_cast<const char *>(g_object_get_data(device, path_key));
}

} // namespace

INTERPOSE(GList *, g_udev_client_query_by_subsystem, (GObject * client, const char *subsystem))
{
    if (g_strcmp0(subsystem, "video4linux") != 0)
        return NEXT_GUDEV(g_udev_client_query_by_subsystem)(client, subsystem);
    GList *list = nullptr;
    for (const char *name : v4l2::node_names) {
        auto *device = G_OBJECT(g_object_new(G_TYPE_OBJECT, nullptr));
        g_object_set_data_full(device, path_key, g_strconcat("/dev/", name, nullptr), g_free);
        list = g_list_append(list, device);
    }
    return list;
}

INTERPOSE(const char *, g_udev_device_get_device_file, (GObject * device))
{
    return path_of(device) ? path_of(device) : NEXT_GUDEV(g_udev_device_get_device_file)(device);
}

INTERPOSE(const char *, g_udev_device_get_sysfs_path, (GObject * device))
{
    return path_of(device) ? "/sys/devices/platform/stateful"
                           : NEXT_GUDEV(g_udev_device_get_sysfs_path)(device);
}

INTERPOSE(const char *, g_udev_device_get_property, (GObject * device, const char *key))
{
    return path_of(device) ? nullptr : NEXT_GUDEV(g_udev_device_get_property)(device, key);
}
