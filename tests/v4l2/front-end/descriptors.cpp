// The C library's calls on a descriptor, for those that have a node open.
#include "core/log.h"
#include "element/debug_log.h"
#include "file.h"
#include "shim/interpose.h"
#include "waiting.h"

#include <fcntl.h>
#include <gst/gst.h>
#include <linux/videodev2.h>
#include <map>
#include <mutex>

using namespace v4l2;

namespace {

// Never destroyed: an engine cannot be closed after its libraries have shut down.
std::mutex &mutex = *new std::mutex;
struct Descriptor {
    std::shared_ptr<File> file;
    unsigned node;
    std::shared_ptr<uint32_t> priority;
};
auto &descriptors = *new std::map<int, Descriptor>;

// The parsers and the converter need GStreamer's libraries, and none of its plugins.
bool start_gstreamer()
{
    // A program that uses GStreamer itself may be probing the nodes from within gst_init.
    if (!g_type_from_name("GstObject")) {
        g_setenv("GST_REGISTRY_DISABLE", "yes", TRUE);
        gst_init(nullptr, nullptr);
        g_unsetenv("GST_REGISTRY_DISABLE");
    }
    stateful::connect_debug_log();
    return true;
}

// G_PRIORITY and S_PRIORITY. A file cannot change its own while another has a higher one.
Errno access_priority(int fd, uint32_t &priority, bool sets)
{
    const std::lock_guard lock(mutex);
    const Descriptor &own = descriptors.at(fd);
    uint32_t highest = V4L2_PRIORITY_UNSET;
    for (const auto &[other_fd, other] : descriptors)
        highest = std::max(highest, other.node == own.node ? *other.priority : 0);
    if (!sets)
        priority = highest;
    else if (*own.priority < highest)
        return EBUSY;
    else if (priority == V4L2_PRIORITY_UNSET || priority > V4L2_PRIORITY_RECORD)
        return EINVAL;
    else
        *own.priority = priority;
    return 0;
}

Errno ioctl_on_node(int fd, File &file, uint32_t request, void *argument)
{
    if (request == VIDIOC_QUERYCAP && !argument)
        return EFAULT;
    if (!argument)
        return ENOTTY;
    if (request == VIDIOC_G_PRIORITY || request == VIDIOC_S_PRIORITY)
        return access_priority(fd, *static_cast<uint32_t *>(argument), request == VIDIOC_S_PRIORITY);

    const Waiter waiter;
    for (std::vector<pollfd> nothing;;) {
        if (const Errno error = file.ioctl(request, argument); error != EAGAIN) {
            Waiter::wake_all();
            return error;
        }
        if (fcntl(fd, F_GETFL) & O_NONBLOCK)
            return request == VIDIOC_DQEVENT ? ENOENT : EAGAIN;
        if (waiter.wait(nothing) < 0)
            return errno;
    }
}

} // namespace

std::shared_ptr<File> v4l2::file_of(int fd)
{
    const auto node = node_of(fd);
    if (!node)
        return nullptr;
    [[maybe_unused]] static const bool started = start_gstreamer();
    const std::lock_guard lock(mutex);
    Descriptor &descriptor = descriptors[fd];
    if (!descriptor.file)
        descriptor = {*node == 0 ? open_decoder() : open_encoder(), *node,
                      std::make_shared<uint32_t>(V4L2_PRIORITY_DEFAULT)};
    return descriptor.file;
}

Errno v4l2::errno_of(const stateful::Error &error)
{
    using enum stateful::Errc;
    if (!error.message.empty())
        LOG(info, device, "refusing an ioctl: ", error.message);
    switch (error.code) {
    case again: return EAGAIN;
    case busy: return EBUSY;
    case past_last: return EPIPE;
    case invalid:
    case unsupported: return EINVAL;
    case not_permitted: return EPERM;
    case interrupted: return EINTR;
    case no_device: return ENODEV;
    case io:
    case bad_stream: break;
    }
    return EIO;
}

INTERPOSE(int, ioctl, (int fd, unsigned long request, void *argument))
{
    const auto file = file_of(fd);
    if (!file)
        return NEXT(ioctl)(fd, request, argument);
    Errno error = ENOMEM;
    try {
        error = ioctl_on_node(fd, *file, request, argument);
    } catch (const std::bad_alloc &) {
        LOG(warning, device, "there is no memory for an ioctl");
    }
    errno = error;
    return error == 0 ? 0 : -1;
}

#define INTERPOSE_MMAP(name)                                                                                 \
    INTERPOSE(void *, name, (void *address, size_t length, int protection, int flags, int fd, off_t offset)) \
    {                                                                                                        \
        const auto file = file_of(fd);                                                                       \
        return file ? file->mmap(address, length, protection, flags, offset)                                 \
                    : NEXT(name)(address, length, protection, flags, fd, offset);                            \
    }

INTERPOSE_MMAP(mmap)
INTERPOSE_MMAP(mmap64)

INTERPOSE(ssize_t, read, (int fd, void *data, size_t size))
{
    if (!node_of(fd))
        return NEXT(read)(fd, data, size);
    errno = EINVAL;
    return -1;
}

INTERPOSE(int, dup, (int fd))
{
    const int copy = NEXT(dup)(fd);
    if (copy >= 0 && file_of(fd)) {
        const std::lock_guard lock(mutex);
        descriptors[copy] = descriptors[fd];
    }
    return copy;
}

INTERPOSE(int, close, (int fd))
{
    forget_epoll(fd);
    if (node_of(fd)) {
        std::unique_lock lock(mutex);
        // The device closes descriptors of its own as it goes.
        const auto closed = descriptors.extract(fd);
        lock.unlock();
    }
    return NEXT(close)(fd);
}
