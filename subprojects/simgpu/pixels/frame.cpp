#include "pixels/frame.h"

#include "gpu/engine.h"

#include <cstring>
#include <zlib.h>

namespace simgpu {
namespace {

constexpr unsigned max_side = 16384, tile_bytes = tile_width * tile_height;

bool whole_pictures()
{
    return Engine::get().knobs.whole_pictures;
}

size_t plane_size(const Format &format, const Layout &layout, unsigned plane, unsigned height)
{
    return size_t(layout.pitches[plane]) *
           align_up(format.rows(plane, height), layout.tiled() ? tile_height : 1);
}

// One tile wider and higher than any alignment asks for, so that a client that works out pitches or offsets
// for itself goes visibly wrong.
Layout padded_layout(const Format &format, unsigned width, unsigned height, bool tiled)
{
    require(width && height && width <= max_side && height <= max_side,
            VA_STATUS_ERROR_RESOLUTION_NOT_SUPPORTED);
    Layout layout{.tiling = tiled ? Tiling::four : Tiling::linear};
    uint32_t offset = 0;
    for (unsigned plane = 0; plane < format.planes.size(); plane++) {
        layout.offsets[plane] = offset;
        layout.pitches[plane] = format.row_bytes(plane, align_up(width, tile_width) + tile_width);
        offset += plane_size(format, layout, plane, align_up(height, tile_height) + tile_height);
    }
    return layout;
}

size_t padded_size(const Format &format, const Layout &layout, unsigned height)
{
    const unsigned last = format.planes.size() - 1;
    return layout.offsets[last] + plane_size(format, layout, last, align_up(height, tile_height));
}

} // namespace

// The bits of an address within a tile are, from the lowest:
//   Tile Y: x0 to x3, y0 to y4, x4 to x6.
//   Tile 4: x0 to x3, y0, y1, x4, x5, y2, x6, y3, y4.
size_t byte_offset(Tiling tiling, unsigned x, unsigned y, unsigned pitch)
{
    if (tiling == Tiling::linear)
        return size_t(y) * pitch + x;
    const size_t tile = (size_t(y / tile_height) * (pitch / tile_width) + x / tile_width) * tile_bytes;
    if (tiling == Tiling::y)
        return tile + ((x & 15) | (y & 31) << 4 | (x & 112) << 5);
    return tile + ((x & 15) | (y & 3) << 4 | (x & 48) << 2 | (y & 4) << 6 | (x & 64) << 3 | (y & 24) << 7);
}

Frame::Frame(const Format &format, unsigned width, unsigned height, bool tiled)
    : format(format), width(width), height(height), layout(padded_layout(format, width, height, tiled)),
      memory(std::make_shared<Memory>(padded_size(format, layout, height), tiled)),
      swizzled_(tiled && whole_pictures())
{
    fill_with_garbage(memory->data(), whole_pictures() ? memory->size() : sizeof(Head));
}

Frame::Frame(const Format &format, unsigned width, unsigned height, const Layout &layout,
             std::shared_ptr<Memory> memory, size_t size)
    : format(format), width(width), height(height), layout(layout), memory(std::move(memory)),
      swizzled_(layout.tiled() && whole_pictures())
{
    constexpr VAStatus invalid = VA_STATUS_ERROR_INVALID_PARAMETER;
    require(width && height && width <= max_side && height <= max_side, invalid);
    require(size <= this->memory->size(), invalid);
    for (unsigned plane = 0; plane < planes(); plane++) {
        const size_t offset = layout.offsets[plane], pitch = layout.pitches[plane];
        require(pitch >= format.row_bytes(plane, width), invalid);
        require(offset + plane_size(format, layout, plane, height) <= size, invalid);
        require(!layout.tiled() || (pitch % tile_width == 0 && offset % tile_bytes == 0), invalid);
    }
}

bool Frame::contains(VARectangle part) const
{
    return part.x >= 0 && part.y >= 0 && part.width && part.height &&
           unsigned(part.x + part.width) <= width && unsigned(part.y + part.height) <= height;
}

// Visits each contiguous piece of a part of a row: its address, its place in the part, and its length.
template <class Visit>
void Frame::for_each_run(unsigned plane, unsigned x, unsigned y, size_t size, Visit visit) const
{
    uint8_t *origin = memory->data() + layout.offsets[plane];
    const unsigned pitch = layout.pitches[plane];
    if (!swizzled_)
        return visit(origin + size_t(y) * pitch + x, 0, size);
    for (size_t done = 0, run = 0; done < size; done += run) {
        run = std::min(size - done, 16 - (x + done) % 16);
        visit(origin + byte_offset(layout.tiling, x + done, y, pitch), done, run);
    }
}

void Frame::read(unsigned plane, unsigned x, unsigned y, std::span<uint8_t> out) const
{
    for_each_run(plane, x, y, out.size(), [&](const uint8_t *run, size_t at, size_t size) {
        std::memcpy(out.data() + at, run, size);
    });
}

void Frame::write(unsigned plane, unsigned x, unsigned y, std::span<const uint8_t> in)
{
    for_each_run(plane, x, y, in.size(),
                 [&](uint8_t *run, size_t at, size_t size) { std::memcpy(run, in.data() + at, size); });
}

size_t Frame::head_size() const
{
    return std::min<size_t>(sizeof(Head), layout.pitches[0]);
}

Head Frame::head() const
{
    Head head{};
    read(0, 0, 0, std::span(head).first(head_size()));
    return head;
}

uint32_t Frame::crc(unsigned visible_width, unsigned visible_height) const
{
    uint32_t crc = 0;
    for (unsigned plane = 0; plane < planes(); plane++) {
        Bytes row(format.row_bytes(plane, visible_width));
        for (unsigned y = 0; y < format.rows(plane, visible_height); y++) {
            read(plane, 0, y, row);
            crc = crc32(crc, row.data(), row.size());
        }
    }
    return crc;
}

void Frame::scramble()
{
    if (!whole_pictures())
        return fill_with_garbage(memory->data() + layout.offsets[0], head_size());
    for (unsigned plane = 0; plane < planes(); plane++)
        fill_with_garbage(memory->data() + layout.offsets[plane], plane_size(format, layout, plane, height));
}

} // namespace simgpu
