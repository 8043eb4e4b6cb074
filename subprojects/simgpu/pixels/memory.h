// The bytes behind surfaces and images, which can be shared as a memfd in place of a DMABuf.
#pragma once

#include <cstdint>
#include <memory>
#include <span>

namespace simgpu {

class Memory : public std::enable_shared_from_this<Memory> {
public:
    Memory(size_t size, bool tiled);
    explicit Memory(int foreign_fd);
    // Bytes of the client's, which cannot be shared.
    explicit Memory(std::span<uint8_t> lent) : size_(lent.size()), data_(lent.data()), lent_(true) {}
    Memory(const Memory &) = delete;
    ~Memory();

    // A descriptor that was exported gives its own memory back, as in the kernel.
    static std::shared_ptr<Memory> import(int fd);

    uint8_t *data() const { return data_; }
    size_t size() const { return size_; }
    // How it was allocated. An importer may claim otherwise.
    bool tiled() const { return tiled_; }

    int shared_fd(); // Stays the memory's.
    int export_fd(); // Becomes the caller's.

private:
    size_t size_;
    uint8_t *data_;
    bool tiled_ = false, lent_ = false;
    int fd_ = -1;
};

// Different at each call, and the same in each run.
void fill_with_garbage(uint8_t *bytes, size_t size);

} // namespace simgpu
