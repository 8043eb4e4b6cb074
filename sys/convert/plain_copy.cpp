#include "convert/plain_copy.h"

#include "interop/video_info.h"

#include <cstring>
#if defined(__SSE2__)
#include <emmintrin.h>
#endif

namespace stateful::convert {
namespace {

#if defined(__SSE2__)

__m128i load(const uint8_t *bytes)
{
    return _mm_loadu_si128(reinterpret_cast<const __m128i *>(bytes));
}

// Writes the whole cache lines of an aligned row, and returns their bytes. `make` gives those at an offset.
template <class Make> size_t stream_lines(uint8_t *row, size_t count, const Make &make)
{
    constexpr size_t line = 64;
    const size_t whole = reinterpret_cast<uintptr_t>(row) % line == 0 ? count - count % line : 0;
    for (size_t x = 0; x < whole; x += line)
        for (size_t i = x; i < x + line; i += sizeof(__m128i))
            _mm_stream_si128(reinterpret_cast<__m128i *>(row + i), make(i));
    return whole;
}

size_t stream_copy(const uint8_t *from, uint8_t *to, size_t count)
{
    return stream_lines(to, count, [=](size_t x) { return load(from + x); });
}

size_t stream_interleaved(const uint8_t *u, const uint8_t *v, uint8_t *uv, size_t count)
{
    const auto half = [](const uint8_t *bytes) {
        return _mm_loadl_epi64(reinterpret_cast<const __m128i *>(bytes));
    };
    const auto pairs = [=](size_t x) { return _mm_unpacklo_epi8(half(u + x / 2), half(v + x / 2)); };
    return stream_lines(uv, 2 * count, pairs) / 2;
}

void finish_streaming()
{
    _mm_sfence();
}

#else

size_t stream_copy(const uint8_t *, uint8_t *, size_t)
{
    return 0;
}

size_t stream_interleaved(const uint8_t *, const uint8_t *, uint8_t *, size_t)
{
    return 0;
}

void finish_streaming() {}

#endif

void copy(const uint8_t *from, uint8_t *to, size_t count, Stores stores)
{
    const size_t done = stores == Stores::streaming ? stream_copy(from, to, count) : 0;
    std::memcpy(to + done, from + done, count - done);
}

// The rows do not overlap, so the compiler vectorises these loops.
void interleave(const uint8_t *__restrict u, const uint8_t *__restrict v, uint8_t *__restrict uv,
                size_t count, Stores stores)
{
    for (size_t x = stores == Stores::streaming ? stream_interleaved(u, v, uv, count) : 0; x < count; x++) {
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

bool copy_plainly(PixelFormat from_format, const std::array<Plane, 4> &from, PixelFormat to_format,
                  const std::array<Plane, 4> &to, Size size, Stores stores)
{
    const bool joins = from_format == PixelFormat::i420 && to_format == PixelFormat::nv12;
    const bool splits = from_format == PixelFormat::nv12 && to_format == PixelFormat::i420;
    if (from_format != to_format && !joins && !splits)
        return false;

    const unsigned equal_planes = from_format == to_format ? interop::plane_count(from_format) : 1;
    for (unsigned i = 0; i < equal_planes; i++) {
        const Size extent = interop::plane_extent(from_format, size, i);
        for (int y = 0; y < extent.height; y++)
            copy(row(from[i], y), row(to[i], y), extent.width, stores);
    }
    const size_t count = (size.width + 1) / 2;
    for (int y = 0; y < (size.height + 1) / 2; y++) {
        if (joins)
            interleave(row(from[1], y), row(from[2], y), row(to[1], y), count, stores);
        else if (splits)
            separate(row(from[1], y), row(to[1], y), row(to[2], y), count);
    }
    if (stores == Stores::streaming)
        finish_streaming();
    return true;
}

} // namespace stateful::convert
