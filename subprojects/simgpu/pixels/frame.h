// A picture laid out in memory, linear or tiled.
#pragma once

#include "gpu/error.h"
#include "pixels/format.h"
#include "pixels/memory.h"

#include <span>

namespace simgpu {

using Bytes = std::vector<uint8_t>;

// Intel's tiles, in bytes and rows. Tile Y is that of the GPUs before Arc.
enum class Tiling { linear, y, four };
constexpr unsigned tile_width = 128, tile_height = 32;

// Where byte `x` of row `y` lies. Runs of 16 bytes stay together.
size_t byte_offset(Tiling tiling, unsigned x, unsigned y, unsigned pitch);

struct Layout {
    bool tiled() const { return tiling != Tiling::linear; }

    std::array<uint32_t, 3> offsets{}, pitches{};
    Tiling tiling = Tiling::linear;
};

// The first bytes of a picture, where a stamp lies. They are contiguous even in a tile.
using Head = std::array<uint8_t, 16>;

class Frame {
public:
    // In new memory, full of garbage.
    Frame(const Format &format, unsigned width, unsigned height, bool tiled);
    // The layout must fit the first `size` bytes of the memory.
    Frame(const Format &format, unsigned width, unsigned height, const Layout &layout,
          std::shared_ptr<Memory> memory, size_t size);

    unsigned planes() const { return format.planes.size(); }
    VARectangle area() const { return {0, 0, uint16_t(width), uint16_t(height)}; }
    bool contains(VARectangle part) const;
    bool shares_memory(const Frame &other) const { return memory == other.memory; }
    // False for a tiled frame too when whole pictures do not matter, to spare benchmarks the work.
    bool is_swizzled() const { return swizzled_; }

    // `x` is in bytes.
    void read(unsigned plane, unsigned x, unsigned y, std::span<uint8_t> out) const;
    void write(unsigned plane, unsigned x, unsigned y, std::span<const uint8_t> in);
    Head head() const;
    void set_head(const Head &head) { write(0, 0, 0, std::span(head).first(head_size())); }

    // Of the top left corner of that size, without padding.
    uint32_t crc(unsigned visible_width, unsigned visible_height) const;
    void scramble();

    const Format &format;
    const unsigned width, height;
    const Layout layout;
    const std::shared_ptr<Memory> memory;
    // The CPU has had a chance to write, through the driver, since this was last cleared.
    bool touched = false;

private:
    size_t head_size() const;
    template <class Visit>
    void for_each_run(unsigned plane, unsigned x, unsigned y, size_t size, Visit visit) const;

    const bool swizzled_;
};

} // namespace simgpu
