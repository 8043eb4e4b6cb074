// An open node: one instance of the decoder or the encoder, behind the calls that a kernel driver has.
#pragma once

#include "core/error.h"

#include <cstring>
#include <memory>
#include <optional>
#include <sys/types.h>

namespace v4l2 {

// 0, or a value of errno.
using Errno = int;

constexpr unsigned video_major = 81, first_minor = 200;
constexpr const char *node_names[] = {"video200", "video201"};

// No call waits for the client: the device does all the work that it can within each ioctl.
class File {
public:
    virtual ~File() = default;

    virtual Errno ioctl(uint32_t request, void *argument) = 0;
    virtual short poll(short events) = 0;
    virtual void *mmap(void *address, size_t length, int protection, int flags, off_t offset) = 0;
};

std::shared_ptr<File> open_decoder();
std::shared_ptr<File> open_encoder();

// The place in `node_names` of the node that the descriptor has open.
std::optional<unsigned> node_of(int fd);
// Null for any other descriptor.
std::shared_ptr<File> file_of(int fd);

// It logs the message, which V4L2 has no place for.
Errno errno_of(const stateful::Error &error);

template <class T> Errno errno_of(const stateful::Result<T> &result)
{
    return result ? 0 : errno_of(result.error());
}

// An ioctl's argument, as whatever structure its handler takes.
struct Argument {
    void *pointer;

    template <class T> operator T &() const { return *static_cast<T *>(pointer); }
};

template <class Char, size_t size> void copy_name(Char (&field)[size], std::string_view name)
{
    std::memset(field, 0, size);
    std::memcpy(field, name.data(), std::min(name.size(), size - 1));
}

} // namespace v4l2

#define RETURN_ERRNO_IF_FAILED(expression)                                                                   \
    do {                                                                                                     \
        if (const v4l2::Errno error_ = v4l2::errno_of(expression))                                           \
            return error_;                                                                                   \
    } while (false)
