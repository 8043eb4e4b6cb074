#include "pixels/memory.h"

#include "gpu/error.h"

#include <algorithm>
#include <cstring>
#include <fcntl.h>
#include <map>
#include <random>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

namespace simgpu {
namespace {

using FileId = std::pair<dev_t, ino_t>;

std::map<FileId, std::weak_ptr<Memory>> &shared_memories()
{
    static auto &all = *new std::map<FileId, std::weak_ptr<Memory>>;
    return all;
}

struct stat status_of(int fd)
{
    struct stat status {};
    require(fstat(fd, &status) == 0 && status.st_size > 0, VA_STATUS_ERROR_INVALID_PARAMETER);
    return status;
}

FileId id_of(int fd)
{
    const struct stat status = status_of(fd);
    return {status.st_dev, status.st_ino};
}

void remember(int fd, const std::shared_ptr<Memory> &memory)
{
    std::erase_if(shared_memories(), [](const auto &entry) { return entry.second.expired(); });
    shared_memories()[id_of(fd)] = memory;
}

uint8_t *map(void *address, size_t size, int flags, int fd)
{
    void *bytes = mmap(address, size, PROT_READ | PROT_WRITE, flags, fd, 0);
    require(bytes != MAP_FAILED, VA_STATUS_ERROR_ALLOCATION_FAILED);
    return static_cast<uint8_t *>(bytes);
}

int duplicate(int fd)
{
    const int copy = fcntl(fd, F_DUPFD_CLOEXEC, 0);
    require(copy >= 0, VA_STATUS_ERROR_ALLOCATION_FAILED);
    return copy;
}

} // namespace

Memory::Memory(size_t size, bool tiled)
    : size_(size), data_(map(nullptr, size, MAP_PRIVATE | MAP_ANONYMOUS, -1)), tiled_(tiled)
{
}

Memory::Memory(int foreign_fd)
    : size_(status_of(foreign_fd).st_size), data_(map(nullptr, size_, MAP_SHARED, foreign_fd)),
      fd_(duplicate(foreign_fd))
{
}

Memory::~Memory()
{
    if (!lent_)
        munmap(data_, size_);
    if (fd_ >= 0)
        close(fd_);
}

std::shared_ptr<Memory> Memory::import(int fd)
{
    auto memory = shared_memories()[id_of(fd)].lock();
    if (!memory) {
        memory = std::make_shared<Memory>(fd);
        remember(fd, memory);
    }
    return memory;
}

// The bytes move into a memfd, at the same address, on the first export only: most surfaces never cost a
// descriptor.
int Memory::shared_fd()
{
    if (fd_ < 0) {
        fd_ = memfd_create("simgpu-surface", MFD_CLOEXEC);
        require(fd_ >= 0 && pwrite(fd_, data_, size_, 0) == ssize_t(size_),
                VA_STATUS_ERROR_ALLOCATION_FAILED);
        map(data_, size_, MAP_SHARED | MAP_FIXED, fd_);
        remember(fd_, shared_from_this());
    }
    return fd_;
}

int Memory::export_fd()
{
    return duplicate(shared_fd());
}

// One block repeated, for speed. Its length is prime, so that rows differ.
void fill_with_garbage(uint8_t *bytes, size_t size)
{
    constexpr size_t block = 1021;
    static std::minstd_rand random;
    std::generate_n(bytes, std::min(size, block), [] { return uint8_t(random() >> 8); });
    for (size_t filled = block; filled < size; filled *= 2)
        std::memcpy(bytes + filled, bytes, std::min(filled, size - filled));
}

} // namespace simgpu
