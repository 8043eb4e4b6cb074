#include "shim/paths.h"

#include <array>
#include <cerrno>
#include <dlfcn.h>
#include <fcntl.h>
#include <filesystem>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>
#include <unistd.h>

namespace simgpu {
namespace {

std::string root()
{
    Dl_info self{};
    dladdr(reinterpret_cast<void *>(&root), &self);
    return std::filesystem::path(self.dli_fname).replace_filename("root");
}

std::string node_file(unsigned index)
{
    return root() + "/nodes/" + node_name(index);
}

bool is_under(const std::string &path, const std::string &directory)
{
    return path == directory || path.starts_with(directory + '/');
}

std::string normalised(const char *path)
{
    std::string normal = std::filesystem::path(path).lexically_normal();
    if (normal.ends_with('/'))
        normal.pop_back();
    return normal;
}

// There is a directory for each set of nodes but the empty one, named by the set's bits.
std::string listing()
{
    unsigned set = 0;
    for (unsigned index = 0; index < max_nodes; index++)
        set |= unsigned(find_node(index).has_value()) << index;
    return root() + "/listings/" + std::to_string(set);
}

bool names_device(const std::string &path, const Node &node)
{
    return path == node_path(node.index) || path == "/dev/dri/by-path/pci-0000:0" +
                                                        std::string(1, "0123456789abcdef"[node.pci_bus()]) +
                                                        ":00.0-render";
}

std::optional<std::string> sysfs_file(const std::string &path, const Node &node)
{
    for (const std::string &entry : {"/sys/class/drm/" + node_name(node.index),
                                     "/sys/dev/char/226:" + std::to_string(first_minor + node.index)})
        if (is_under(path, entry))
            return root() + "/sysfs/" + std::to_string(node.device_id()) + path.substr(entry.size());
    return {};
}

} // namespace

Path::Path(const char *given) : given_(given)
{
    const std::string_view start = given ? given : "";
    if (!start.starts_with("/dev/") && !start.starts_with("/sys/"))
        return;
    canonical_ = normalised(given);
    if (canonical_ == "/dev/dri" || canonical_ == "/sys/class/drm") {
        stand_in_ = listing();
        return;
    }
    if (!is_under(canonical_, "/dev/dri") && !is_under(canonical_, "/sys/class/drm") &&
        !canonical_.starts_with("/sys/dev/char/226:"))
        return;

    stand_in_ = root() + "/absent/file";
    for (unsigned index = 0; index < max_nodes; index++) {
        const auto node = find_node(index);
        if (node && names_device(canonical_, *node)) {
            canonical_ = node_path(index);
            stand_in_ = node_file(index);
            denied_ = node->kind == NodeKind::denied;
        } else if (node) {
            stand_in_ = sysfs_file(canonical_, *node).value_or(stand_in_);
        }
    }
}

bool Path::is_denied() const
{
    if (denied_)
        errno = EACCES;
    return denied_;
}

// By system calls, as the C library's functions lead back here.
std::optional<unsigned> node_index_of(dev_t device, ino_t inode)
{
    static const auto files = [] {
        std::array<struct stat, max_nodes> all{};
        for (unsigned index = 0; index < max_nodes; index++)
            syscall(SYS_newfstatat, AT_FDCWD, node_file(index).c_str(), &all[index], 0);
        return all;
    }();
    for (unsigned index = 0; index < max_nodes; index++)
        if (files[index].st_dev == device && files[index].st_ino == inode)
            return index;
    return {};
}

std::optional<dev_t> device_number_of(dev_t device, ino_t inode)
{
    constexpr unsigned drm_major = 226;
    const auto index = node_index_of(device, inode);
    return index ? std::optional(makedev(drm_major, first_minor + *index)) : std::nullopt;
}

std::optional<unsigned> node_index_of(int fd)
{
    struct stat file {};
    return syscall(SYS_fstat, fd, &file) == 0 ? node_index_of(file.st_dev, file.st_ino) : std::nullopt;
}

} // namespace simgpu
