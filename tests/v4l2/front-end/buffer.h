// The memory of an MMAP buffer, and what QUERYBUF says of it.
#pragma once

#include <cstdint>
#include <linux/videodev2.h>
#include <new>
#include <sys/mman.h>
#include <unistd.h>

namespace v4l2 {

class Buffer {
public:
    Buffer(uint32_t type, uint32_t index, uint32_t length)
        : status{.index = index,
                 .type = type,
                 .flags = V4L2_BUF_FLAG_TIMESTAMP_COPY,
                 .memory = V4L2_MEMORY_MMAP,
                 .length = length},
          fd_(memfd_create("v4l2-buffer", MFD_CLOEXEC))
    {
        // Only a name, by which mmap finds the buffer.
        status.m.offset = (type * VIDEO_MAX_FRAME + index) * getpagesize();
        if (ftruncate(fd_, length) == 0)
            data_ = map(nullptr, length, PROT_READ | PROT_WRITE, MAP_SHARED);
        if (data_ == MAP_FAILED)
            throw std::bad_alloc();
    }
    Buffer(const Buffer &) = delete;
    ~Buffer()
    {
        munmap(data_, status.length);
        close(fd_);
    }

    // Such a mapping may outlive the buffer.
    void *map(void *address, size_t length, int protection, int flags) const
    {
        return mmap(address, length, protection, flags, fd_, 0);
    }
    uint8_t *data() const { return static_cast<uint8_t *>(data_); }
    bool is_queued() const { return status.flags & V4L2_BUF_FLAG_QUEUED; }

    v4l2_buffer status;

private:
    int fd_;
    void *data_ = MAP_FAILED;
};

} // namespace v4l2
