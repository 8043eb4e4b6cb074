#include "convert/yuv_422.h"

#include "convert/vectorised.h"

#include <algorithm>

namespace stateful::convert {
namespace {

using RowPair = std::array<const uint8_t *, 2>;

// In YUY2 and UYVY, each 16-bit word has luma in one byte, and U or V in the other.
bool is_packed(const Components &picture)
{
    return picture[0].step == 2;
}

uint8_t mean(uint8_t a, uint8_t b)
{
    return (a + b + 1) >> 1;
}

// Three parts of the first and one of the second, rounded, with no sum that needs more than a byte.
uint8_t blend(uint8_t near, uint8_t far)
{
    return mean(near, ~mean(~near, ~far));
}

template <int luma_shift>
void split_row(const uint8_t *words, uint8_t *__restrict luma, uint8_t *__restrict uv, int count)
{
    for (int x = 0; x < count; x++) {
        const auto word = load<uint16_t>(words, x);
        luma[x] = word >> luma_shift;
        uv[x] = word >> (8 - luma_shift);
    }
}

template <int luma_shift>
void split_rows(const uint8_t *upper, const uint8_t *lower, uint8_t *__restrict upper_luma,
                uint8_t *__restrict lower_luma, uint8_t *__restrict uv, int count)
{
    for (int x = 0; x < count; x++) {
        const uint16_t a = load<uint16_t>(upper, x), b = load<uint16_t>(lower, x);
        upper_luma[x] = a >> luma_shift;
        lower_luma[x] = b >> luma_shift;
        uv[x] = mean(a >> (8 - luma_shift), b >> (8 - luma_shift));
    }
}

template <int luma_shift> void unpack_picture(const Component &packed, const Components &to)
{
    const auto [width, height] = packed.size;
    const int halves = to[1].log2_height;
    std::vector<uint8_t> pairs(to[1].is_planar() ? width : 0);
    for (int y = 0; y < height; y += 1 << halves) {
        uint8_t *uv = pairs.empty() ? to[1].row(y >> halves) : pairs.data();
        if (halves)
            split_rows<luma_shift>(packed.row(y), packed.row(y + 1), to[0].row(y), to[0].row(y + 1), uv,
                                   width);
        else
            split_row<luma_shift>(packed.row(y), to[0].row(y), uv, width);
        if (!pairs.empty())
            split_row<0>(uv, to[1].row(y >> halves), to[2].row(y >> halves), width / 2);
    }
}

template <int luma_shift>
void join_row(const uint8_t *luma, RowPair u, RowPair v, uint8_t *__restrict out, int count)
{
    constexpr int luma_at = luma_shift / 8, chroma_at = 1 - luma_at;
    for (ptrdiff_t x = 0; x < count; x++) {
        out[4 * x + luma_at] = luma[2 * x];
        out[4 * x + chroma_at] = blend(u[0][x], u[1][x]);
        out[4 * x + 2 + luma_at] = luma[2 * x + 1];
        out[4 * x + 2 + chroma_at] = blend(v[0][x], v[1][x]);
    }
}

// The row of a component that is nearest to row `y` of another height, and the one that is next nearest.
RowPair rows_near(const Component &from, int y, int log2_height)
{
    if (from.log2_height == log2_height)
        return {from.row(y), from.row(y)};
    if (from.log2_height < log2_height)
        return {from.row(2 * y), from.row(2 * y + 1)};
    return {from.row(y / 2), from.row(std::clamp(y % 2 ? y / 2 + 1 : y / 2 - 1, 0, from.size.height - 1))};
}

template <int luma_shift> void pack_picture(const Components &from, const Component &packed)
{
    for (int y = 0; y < packed.size.height; y++)
        join_row<luma_shift>(from[0].row(y), rows_near(from[1], y, 0), rows_near(from[2], y, 0),
                             packed.row(y), from[1].size.width);
}

template <auto mix> void mix_row(RowPair rows, uint8_t *__restrict out, int count)
{
    for (int x = 0; x < count; x++)
        out[x] = mix(rows[0][x], rows[1][x]);
}

void convert_plane(const Component &from, const Component &to)
{
    for (int y = 0; y < to.size.height; y++) {
        const RowPair rows = rows_near(from, y, to.log2_height);
        if (rows[0] == rows[1])
            std::memcpy(to.row(y), rows[0], to.size.width);
        else if (from.log2_height < to.log2_height)
            mix_row<mean>(rows, to.row(y), to.size.width);
        else
            mix_row<blend>(rows, to.row(y), to.size.width);
    }
}

bool suits(const Components &picture, bool has_chroma_between_rows)
{
    return picture.size() == 3 && picture[0].depth == 8 && picture[1].log2_width == 1 &&
           picture[0].size == round_up(picture[0].size, 2) &&
           (picture[1].log2_height == 0 || has_chroma_between_rows);
}

} // namespace

bool convert_422(const Components &from, const Components &to, bool has_chroma_between_rows)
{
    if (!suits(from, has_chroma_between_rows) || !suits(to, has_chroma_between_rows))
        return false;
    if (is_packed(from) && !is_packed(to) && to[1].shift == 0)
        vectorised([&] { from[0].shift ? unpack_picture<8>(from[0], to) : unpack_picture<0>(from[0], to); });
    else if (is_packed(to) && from[1].is_planar())
        vectorised([&] { to[0].shift ? pack_picture<8>(from, to[0]) : pack_picture<0>(from, to[0]); });
    else if (from[1].is_planar() && to[1].is_planar())
        for (size_t i = 0; i < to.size(); i++)
            vectorised([&] { convert_plane(from[i], to[i]); });
    else
        return false;
    return true;
}

} // namespace stateful::convert
