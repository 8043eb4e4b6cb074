#include "convert/rotation.h"

#include "convert/components.h"
#include "convert/vectorised.h"
#include "interop/video_info.h"

#include <utility>

namespace stateful::convert {
namespace {

constexpr int vector_bytes = 16;

Component upside_down(Component plane)
{
    plane.data = plane.row(plane.size.height - 1);
    plane.stride = -plane.stride;
    return plane;
}

// A square of one vector a row. Interleaving its two halves log2(rows) times transposes it.
template <class Word, size_t... lane>
void transpose_square(const uint8_t *from, ptrdiff_t from_stride, uint8_t *to, ptrdiff_t to_stride,
                      std::index_sequence<lane...>)
{
    constexpr size_t count = sizeof...(lane);
    typedef Word Vector __attribute__((vector_size(vector_bytes)));
    Vector rows[count] = {load<Vector>(from + ptrdiff_t(lane) * from_stride, 0)...};
#pragma GCC unroll 4
    for (size_t done = 1; done < count; done *= 2) {
        const auto mixed = [&](size_t row) {
            const Vector a = rows[row / 2], b = rows[row / 2 + count / 2];
            return row % 2 ? __builtin_shufflevector(a, b, ((count + lane) / 2 + lane % 2 * count)...)
                           : __builtin_shufflevector(a, b, (lane / 2 + lane % 2 * count)...);
        };
        const Vector next[count] = {mixed(lane)...};
        ((rows[lane] = next[lane]), ...);
    }
    (store(to + ptrdiff_t(lane) * to_stride, 0, rows[lane]), ...);
}

template <class Word> void transpose(const Component &from, const Component &to)
{
    constexpr int side = vector_bytes / sizeof(Word), band = 4 * side; // A band fills lines of the cache.
    const auto [width, height] = from.size;
    if (width < side || height < side) {
        for (int y = 0; y < height; y++)
            for (int x = 0; x < width; x++)
                store(to.row(x), y, load<Word>(from.row(y), x));
        return;
    }
    // The last squares overlap their neighbours.
    for (int top = 0; top < height; top += band)
        for (int left = 0; left < width; left += side)
            for (int row = top; row < std::min(top + band, height); row += side) {
                const int x = std::min(left, width - side), y = std::min(row, height - side);
                transpose_square<Word>(from.row(y) + x * sizeof(Word), from.stride,
                                       to.row(x) + y * sizeof(Word), to.stride,
                                       std::make_index_sequence<side>());
            }
}

template <class Word> void reverse(const uint8_t *__restrict from, uint8_t *__restrict to, int count)
{
    for (int x = 0; x < count; x++)
        store(to, x, load<Word>(from, count - 1 - x));
}

template <class Word> void turn_plane(const Component &from, Component to, Orientation orientation)
{
    if (orientation.flips_y)
        to = upside_down(to);
    vectorised([&] {
        if (orientation.transposed)
            return transpose<Word>(orientation.flips_x ? upside_down(from) : from, to);
        for (int y = 0; y < from.size.height; y++)
            if (orientation.flips_x)
                reverse<Word>(from.row(y), to.row(y), from.size.width);
            else
                std::memcpy(to.row(y), from.row(y), from.size.width * sizeof(Word));
    });
}

} // namespace

PixelFormat turnable_format(PixelFormat format, Orientation orientation)
{
    Sampling sampling = info_of(format).sampling;
    const bool is_lopsided = sampling.chroma == Chroma::yuv422 || sampling.chroma == Chroma::other;
    if (!is_lopsided && format != PixelFormat::rgb24 && format != PixelFormat::bgr24)
        return format;
    if (is_lopsided && orientation.transposed)
        sampling.chroma = Chroma::yuv444;
    return std::ranges::find_if(pixel_formats(),
                                [&](const PixelFormatInfo &info) {
                                    return info.sampling == sampling &&
                                           interop::plane_count(info.format) == 3;
                                })
        ->format;
}

void turn(const std::array<Plane, 4> &from, const std::array<Plane, 4> &to, PixelFormat format, Size size,
          Orientation orientation)
{
    const Components sources = components_of(from, format, {0, 0, size}),
                     targets = components_of(to, format, {0, 0, orientation.applied_to(size)});
    for (size_t i = 0; i < sources.size(); i++) {
        // The components of one plane move together.
        if (i > 0 && targets[i].data == targets[i - 1].data)
            continue;
        switch (sources[i].step) {
        case 1: turn_plane<uint8_t>(sources[i], targets[i], orientation); break;
        case 2: turn_plane<uint16_t>(sources[i], targets[i], orientation); break;
        case 4: turn_plane<uint32_t>(sources[i], targets[i], orientation); break;
        default: turn_plane<uint64_t>(sources[i], targets[i], orientation);
        }
    }
}

} // namespace stateful::convert
