// Leads the nodes' paths to ordinary files, for the file functions that the emulated GPUs have too.
#include "shim/paths.h"

#include "file.h"

#include <array>
#include <fcntl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>
#include <unistd.h>

using namespace v4l2;

simgpu::Path::Path(const char *given) : given_(given)
{
    const std::string_view path = given ? given : "";
    // A listing of /dev has the nodes alone.
    bool is_ours = path == "/dev";
    for (unsigned node = 0; node < std::size(node_names); node++)
        is_ours |= (path.starts_with("/dev/") && path.substr(5) == node_names[node]) ||
                   path.starts_with("/sys/dev/char/" + std::to_string(video_major) + ':' +
                                    std::to_string(v4l2::first_minor + node));
    if (is_ours) {
        canonical_ = path;
        stand_in_ = V4L2_ROOT + canonical_;
    }
}

bool simgpu::Path::is_denied() const
{
    return denied_;
}

// By system calls, as the C library's functions lead back here.
std::optional<dev_t> simgpu::device_number_of(dev_t device, ino_t inode)
{
    static const auto files = [] {
        std::array<struct stat, std::size(node_names)> all{};
        for (size_t node = 0; node < all.size(); node++)
            syscall(SYS_newfstatat, AT_FDCWD, (V4L2_ROOT "/dev/" + std::string(node_names[node])).c_str(),
                    &all[node], 0);
        return all;
    }();
    for (unsigned node = 0; node < files.size(); node++)
        if (files[node].st_dev == device && files[node].st_ino == inode)
            return makedev(video_major, v4l2::first_minor + node);
    return {};
}

std::optional<unsigned> v4l2::node_of(int fd)
{
    struct stat file {};
    const int before = errno;
    const auto number = fd >= 0 && syscall(SYS_fstat, fd, &file) == 0
                            ? simgpu::device_number_of(file.st_dev, file.st_ino)
                            : std::nullopt;
    errno = before;
    return number ? std::optional(minor(*number) - first_minor) : std::nullopt;
}
