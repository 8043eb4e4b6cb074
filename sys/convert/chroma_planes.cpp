#include "convert/chroma_planes.h"

namespace stateful::convert {
namespace {

// Plain loops over unaliased rows, which the compiler vectorises. They write in order and never read the
// target, as write-combined GPU memory needs.
void interleave(const uint8_t *__restrict u, const uint8_t *__restrict v, uint8_t *__restrict uv,
                size_t count)
{
    for (size_t x = 0; x < count; x++) {
        uv[2 * x] = u[x];
        uv[2 * x + 1] = v[x];
    }
}

void separate(const uint8_t *__restrict uv, uint8_t *__restrict u, uint8_t *__restrict v, size_t count)
{
    for (size_t x = 0; x < count; x++) {
        u[x] = uv[2 * x];
        v[x] = uv[2 * x + 1];
    }
}

uint8_t *row(const Plane &plane, ptrdiff_t y)
{
    return plane.data + y * plane.stride;
}

} // namespace

bool repack_chroma(PixelFormat from_format, const std::array<Plane, 4> &from, PixelFormat to_format,
                   const std::array<Plane, 4> &to, Size size)
{
    const bool joins = from_format == PixelFormat::i420 && to_format == PixelFormat::nv12;
    const bool splits = from_format == PixelFormat::nv12 && to_format == PixelFormat::i420;
    const size_t count = (size.width + 1) / 2;
    for (int y = 0; y < (size.height + 1) / 2; y++) {
        if (joins)
            interleave(row(from[1], y), row(from[2], y), row(to[1], y), count);
        else if (splits)
            separate(row(from[1], y), row(to[1], y), row(to[2], y), count);
    }
    return joins || splits;
}

} // namespace stateful::convert
