#include "convert/deinterlacer.h"

#include "convert/components.h"
#include "convert/vectorised.h"
#include "interop/video_info.h"

namespace stateful::convert {
namespace {

// Weights of rows 1 and 3 away in the field itself, and 0, 2 and 4 away in its neighbours, in 8192ths.
constexpr int weight_bits = 13;
constexpr int spatial[] = {5077, -981}, low_band[] = {4309, -213}, high_band[] = {5570, -3801, 1016};

// The rows from four above a missing one to four below it.
struct Rows {
    Rows(const Component &plane, int y)
    {
        for (int offset = -4; offset <= 4; offset++) {
            // Past an edge, the nearest row of the same field.
            int row = y + offset;
            if (row < 0)
                row &= 1;
            if (row >= plane.size.height)
                row -= (row - plane.size.height + 2) & ~1;
            rows[offset + 4] = plane.row(row);
        }
    }

    std::array<const uint8_t *, 9> rows;
};

// `Sum` holds four samples, and is no wider, so that a vector holds many.
template <class Sample, class Sum> struct RowFilter {
    int count, shift, most;

    Sum at(const Rows &frame, int offset, int x) const
    {
        const auto sample = load<Sample>(frame.rows[offset + 4], x);
        return Sum(sizeof sample == 1 ? sample : sample >> shift);
    }
    Sum pair(const Rows &frame, int offset, int x) const
    {
        return at(frame, -offset, x) + at(frame, offset, x);
    }
    void put(uint8_t *out, int x, Sum value) const
    {
        const Sum clipped = min(max(value, 0), most);
        store(out, x, Sample(sizeof(Sample) == 1 ? clipped : clipped << shift));
    }
    static Sum min(Sum a, Sum b) { return a < b ? a : b; }
    static Sum max(Sum a, Sum b) { return a > b ? a : b; }
    static Sum distance(Sum a, Sum b) { return max(a, b) - min(a, b); }

    void from_one_field(uint8_t *__restrict out, const Rows own) const
    {
        for (int x = 0; x < count; x++)
            put(out, x, (spatial[0] * pair(own, 1, x) + spatial[1] * pair(own, 3, x)) >> weight_bits);
    }

    // `before` and `after` are the frames with the nearest fields that have the missing row.
    void from_five_fields(uint8_t *__restrict out, const Rows previous, const Rows own, const Rows next,
                          const Rows before, const Rows after) const
    {
        for (int x = 0; x < count; x++) {
            const auto both = [&](int offset) { return Sum(at(before, offset, x) + at(after, offset, x)); };
            const Sum above = at(own, -1, x), below = at(own, 1, x), woven = both(0) >> 1;
            const auto change_in = [&](const Rows &other) {
                return Sum(distance(at(other, -1, x), above) + distance(at(other, 1, x), below));
            };
            const Sum flicker = distance(at(before, 0, x), at(after, 0, x));
            const Sum motion = max(flicker, max(change_in(previous), change_in(next))) >> 1;

            // A woven row that stands out from its neighbours, as those beyond them do, is a comb.
            const Sum up = woven - above, down = woven - below;
            const Sum far_up = (both(-2) >> 1) - above, far_down = (both(2) >> 1) - below;
            const Sum comb =
                max(min(min(up, down), max(far_up, far_down)), -max(max(up, down), min(far_up, far_down)));
            const Sum leeway = max(motion, comb) & -Sum(motion != 0);

            const Sum near = above + below, far = pair(own, 3, x);
            const int detail = high_band[0] * both(0) + high_band[1] * Sum(both(-2) + both(2)) +
                               high_band[2] * Sum(both(-4) + both(4));
            const Sum sharp = ((detail >> 2) + low_band[0] * near + low_band[1] * far) >> weight_bits;
            const Sum soft = (spatial[0] * near + spatial[1] * far) >> weight_bits;
            const Sum guess = distance(above, below) > flicker ? sharp : soft;
            put(out, x, min(max(guess, woven - leeway), woven + leeway));
        }
    }
};

struct Planes {
    Component previous, own, next, out;
    int kept_parity;
};

// The filter works down columns, so it does not mind which component a sample belongs to.
template <class Sample, class Sum>
void deinterlace_plane(const Planes &planes, int row_bytes, const SourceField &field)
{
    const Component &own = planes.own;
    const RowFilter<Sample, Sum> filter{row_bytes / int(sizeof(Sample)), own.shift % 16,
                                        (1 << own.depth) - 1};
    const bool has_neighbour = (field.is_second ? field.next : field.previous).has_value();
    for (int y = 0; y < own.size.height; y++) {
        uint8_t *out = planes.out.row(y);
        if (y % 2 == planes.kept_parity || own.size.height < 2) {
            std::memcpy(out, own.row(y), row_bytes);
            continue;
        }
        const Rows previous(planes.previous, y), rows(own, y), next(planes.next, y);
        vectorised([&] {
            const auto local = filter;
            if (has_neighbour)
                local.from_five_fields(out, previous, rows, next, field.is_second ? rows : previous,
                                       field.is_second ? next : rows);
            else
                local.from_one_field(out, rows);
        });
    }
}

} // namespace

PixelFormat deinterlaceable_format(PixelFormat format)
{
    return format == PixelFormat::y410 ? PixelFormat::y444_10 : format;
}

Status deinterlace(const Picture &picture, const SourceField &field, const std::array<Plane, 4> &to)
{
    const auto &[pixels, size, visible, on_gpu] = picture.format;
    std::vector<Mapping> mappings;
    std::vector<Components> frames;
    for (const Picture &frame : {field.previous.value_or(picture), picture, field.next.value_or(picture)}) {
        const auto mapping = frame.storage->map();
        RETURN_IF_FAILED(mapping);
        frames.push_back(components_of(mappings.emplace_back(*mapping).planes, pixels, visible));
    }
    const Components out = components_of(to, pixels, {0, 0, visible.size});

    for (unsigned plane = 0; plane < interop::plane_count(pixels); plane++) {
        const size_t i = std::ranges::find(out, to[plane].data, &Component::data) - out.begin();
        const Planes planes{frames[0][i], frames[1][i], frames[2][i], out[i],
                            (field.is_bottom() + (visible.y >> out[i].log2_height)) % 2};
        const int row_bytes = interop::plane_extent(pixels, visible.size, plane).width;
        if (out[i].depth > 8)
            deinterlace_plane<uint16_t, int32_t>(planes, row_bytes, field);
        else
            deinterlace_plane<uint8_t, int16_t>(planes, row_bytes, field);
    }
    return {};
}

} // namespace stateful::convert
