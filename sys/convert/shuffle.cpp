#include "convert/shuffle.h"

#include <algorithm>
#if defined(__x86_64__)
#include <tmmintrin.h>
#endif

namespace stateful::convert {
namespace {

// A group is the pixels of 16 samples of chroma. In any plane it fills up to four vectors.
constexpr int vector_bytes = 16, max_vectors = 4;
constexpr uint8_t opaque = 0xff;

using Vector = std::array<uint8_t, vector_bytes>;

// A byte in the source's first group.
struct Origin {
    const uint8_t *plane = nullptr; // Null for alpha or padding that the source lacks.
    ptrdiff_t stride = 0, group_bytes = 0;
    int offset = 0;

    const uint8_t *at(int y, ptrdiff_t group) const
    {
        return plane + y * stride + group * group_bytes + offset;
    }
};

// A vector of the source, and the bytes that one of the target takes from it, as pshufb wants them.
struct Shuffle {
    Origin first;
    Vector mask;
};

class PlaneWriter {
public:
    PlaneWriter(const Components &from, const Components &to, const Component &plane)
        : plane_(plane), group_samples_((vector_bytes << to[1].log2_width) >> plane.log2_width),
          origins_(size_t(group_samples_) * plane.step)
    {
        for (size_t i = 0; i < std::min(from.size(), to.size()); i++) {
            const Component &in = from[i], &out = to[i];
            const int samples = (vector_bytes << to[1].log2_width) >> out.log2_width;
            for (int x = 0; out.data == plane.data && x < samples; x++)
                origins_[x * out.step + out.shift / 8] = {in.data, in.stride, ptrdiff_t(samples) * in.step,
                                                          x * in.step + in.shift / 8};
        }
        plan_shuffles();
    }

    void write_row(int y) const
    {
        const int group_bytes = int(origins_.size());
        for (int x = shuffle_row(y) * group_bytes; x < plane_.size.width * plane_.step; x++) {
            const Origin &origin = origins_[x % group_bytes];
            plane_.row(y)[x] = origin.plane ? *origin.at(y, x / group_bytes) : opaque;
        }
    }

private:
    void plan_shuffles()
    {
        // One that is left over loads from a sound place, and takes nothing.
        Shuffle idle{*std::ranges::find_if(origins_, &Origin::plane)};
        idle.first.offset = 0;
        idle.mask.fill(0x80);
        for (size_t vector = 0; vector < origins_.size() / vector_bytes; vector++) {
            shuffles_[vector].fill(idle);
            const auto begin = shuffles_[vector].begin();
            auto end = begin;
            for (size_t i = 0; i < vector_bytes; i++) {
                Origin first = origins_[vector * vector_bytes + i];
                if (!first.plane) {
                    fillers_[vector][i] = opaque;
                    continue;
                }
                const int within = first.offset % vector_bytes;
                first.offset -= within;
                const auto shuffle = std::find_if(
                    begin, end, [&](const auto &one) { return one.first.at(0, 0) == first.at(0, 0); });
                end += shuffle == end;
                shuffle->first = first;
                shuffle->mask[i] = within;
            }
            most_shuffles_ = std::max(most_shuffles_, int(end - begin));
        }
    }

#if defined(__x86_64__)

    // Gives the number of groups that it has written.
    int shuffle_row(int y) const
    {
        if (!__builtin_cpu_supports("avx2"))
            return 0;
        const int groups = plane_.size.width / group_samples_;
        const std::array all = {loops<1>(), loops<2>(), loops<3>(), loops<4>()};
        (this->*all[origins_.size() / vector_bytes - 1][most_shuffles_ - 1])(y, groups);
        return groups;
    }

    using Loop = void (PlaneWriter::*)(int, int) const;

    template <int vectors> static constexpr std::array<Loop, max_vectors> loops()
    {
        return {&PlaneWriter::loop<vectors, 1>, &PlaneWriter::loop<vectors, 2>,
                &PlaneWriter::loop<vectors, 3>, &PlaneWriter::loop<vectors, 4>};
    }

    template <int vectors, int shuffles> [[gnu::target("avx2")]] void loop(int y, int groups) const
    {
        const auto load = [](const uint8_t *bytes) {
            return _mm_loadu_si128(reinterpret_cast<const __m128i *>(bytes));
        };
        // Local and unrolled, so that all of this stays in registers.
        constexpr int count = vectors * shuffles;
        const uint8_t *from[count];
        ptrdiff_t steps[count];
        __m128i masks[count], fillers[vectors];
        for (int i = 0; i < count; i++) {
            const auto &[first, mask] = shuffles_[i / shuffles][i % shuffles];
            from[i] = first.at(y, 0);
            steps[i] = first.group_bytes;
            masks[i] = load(mask.data());
            fillers[i / shuffles] = load(fillers_[i / shuffles].data());
        }
        auto *out = reinterpret_cast<__m128i *>(plane_.row(y));
        for (int group = 0; group < groups; group++)
#pragma GCC unroll 4
            for (int vector = 0; vector < vectors; vector++) {
                __m128i bytes = fillers[vector];
#pragma GCC unroll 4
                for (int i = vector * shuffles; i < (vector + 1) * shuffles; i++)
                    bytes = _mm_or_si128(bytes, _mm_shuffle_epi8(load(from[i] + group * steps[i]), masks[i]));
                _mm_storeu_si128(out++, bytes);
            }
    }

#else

    int shuffle_row(int) const
    {
        return 0;
    }

#endif

    Component plane_; // Its first component.
    int group_samples_;
    std::vector<Origin> origins_; // For each byte of a group.
    std::array<std::array<Shuffle, max_vectors>, max_vectors> shuffles_{};
    std::array<Vector, max_vectors> fillers_{};
    int most_shuffles_ = 0; // Of any one vector.
};

bool has_whole_rows_of_bytes(const Components &picture)
{
    return picture.size() >= 3 && picture[0].depth == 8 && picture[1].log2_height == 0 &&
           picture[0].size.width % (1 << picture[1].log2_width) == 0;
}

} // namespace

bool shuffle_bytes(const Components &from, const Components &to)
{
    if (!has_whole_rows_of_bytes(from) || !has_whole_rows_of_bytes(to) ||
        from[1].log2_width != to[1].log2_width)
        return false;
    std::vector<PlaneWriter> planes;
    for (const Component &component : to)
        if (&component == &to[0] || component.data != to[0].data)
            planes.emplace_back(from, to, component);
    for (int y = 0; y < to[0].size.height; y++)
        for (const PlaneWriter &plane : planes)
            plane.write_row(y);
    return true;
}

} // namespace stateful::convert
