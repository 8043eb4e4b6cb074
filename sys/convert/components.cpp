#include "convert/components.h"

#include "convert/vectorised.h"
#include "interop/video_info.h"

namespace stateful::convert {
namespace {

// GStreamer does not describe its deeper packed formats, and 1.22 misplaces the V of P010.
int shift_of(PixelFormat format, const GstVideoFormatInfo &info, size_t component)
{
    const int padding = 16 - int(info.depth[0]);
    switch (format) {
    case PixelFormat::p010:
    case PixelFormat::p012: return std::array{0, 0, 16}[component] + padding;
    case PixelFormat::y210:
    case PixelFormat::y212: return std::array{0, 16, 48}[component] + padding;
    case PixelFormat::y412: return std::array{16, 0, 32}[component] + padding;
    case PixelFormat::y410: return std::array{10, 0, 20}[component];
    default: return 8 * int(info.poffset[component]);
    }
}

template <class Word, class Sample>
void unpack_as(const uint8_t *__restrict words, uint8_t *__restrict samples, int count, int shift, int depth)
{
    const auto mask = Sample((1 << depth) - 1);
    for (int x = 0; x < count; x++)
        store<Sample>(samples, x, Sample(load<Word>(words, x) >> shift) & mask);
}

template <class Word, class Sample>
void pack_as(const uint8_t *__restrict samples, uint8_t *__restrict words, int count, int shift, int depth)
{
    // The bits below a sample that ends a 16-bit word are zero.
    const int bits = depth > 8 && (shift + depth) % 16 == 0 ? 16 : depth;
    const auto kept = Word(~(((uint64_t(1) << bits) - 1) << (shift + depth - bits)));
    for (int x = 0; x < count; x++)
        store<Word>(words, x, (load<Word>(words, x) & kept) | Word(Word(load<Sample>(samples, x)) << shift));
}

// These touch all three bytes of a pixel, since the compiler vectorises no access with gaps.
void unpack_triples(const uint8_t *__restrict words, uint8_t *__restrict samples, int count, int index)
{
    const uint8_t own[] = {uint8_t(-(index == 0)), uint8_t(-(index == 1)), uint8_t(-(index == 2))};
    for (ptrdiff_t x = 0; x < count; x++)
        samples[x] = (words[3 * x] & own[0]) | (words[3 * x + 1] & own[1]) | (words[3 * x + 2] & own[2]);
}

void pack_triples(const uint8_t *__restrict samples, uint8_t *__restrict words, int count, int index)
{
    const uint8_t own[] = {uint8_t(-(index == 0)), uint8_t(-(index == 1)), uint8_t(-(index == 2))};
    for (ptrdiff_t x = 0; x < count; x++) {
        const auto put = [&](int i) { words[3 * x + i] ^= (words[3 * x + i] ^ samples[x]) & own[i]; };
        put(0);
        put(1);
        put(2);
    }
}

// Calls `use` with a word and a sample of the component's types.
void with_types(const Component &component, const auto &use)
{
    const auto with_word = [&](auto word) {
        if (component.depth > 8)
            vectorised([&] { use(word, uint16_t()); });
        else
            vectorised([&] { use(word, uint8_t()); });
    };
    if (component.step == 2)
        with_word(uint16_t{0});
    else if (component.step == 4)
        with_word(uint32_t{0});
    else
        with_word(uint64_t{0});
}

} // namespace

Components components_of(const std::array<Plane, 4> &planes, PixelFormat format, Rect area)
{
    const GstVideoFormatInfo &info = *gst_video_format_get_info(interop::to_gst(format));
    const auto corner = interop::planes_at(planes, format, area);
    Components components(info.depth[0] == 8 ? info.n_components : std::min(info.n_components, 3U));
    for (size_t i = 0; i < components.size(); i++) {
        const Plane &plane = corner[info.plane[i]];
        const int across = int(info.w_sub[i]), down = int(info.h_sub[i]);
        components[i] = {
            plane.data,
            plane.stride,
            {GST_VIDEO_SUB_SCALE(across, area.size.width), GST_VIDEO_SUB_SCALE(down, area.size.height)},
            info.pixel_stride[i],
            shift_of(format, info, i),
            int(info.depth[i]),
            across,
            down};
    }
    return components;
}

Components field_of(Components frame, int parity)
{
    for (Component &component : frame) {
        component.data = component.row(parity);
        component.stride *= 2;
        component.size.height = (component.size.height + 1 - parity) / 2;
    }
    return frame;
}

void unpack(const Component &component, const uint8_t *words, uint8_t *samples, int count)
{
    if (component.is_planar())
        std::memcpy(samples, words, size_t(count) * component.step);
    else if (component.step == 3)
        vectorised([&] { unpack_triples(words, samples, count, component.shift / 8); });
    else
        with_types(component, [&]<class Word, class Sample>(Word, Sample) {
            unpack_as<Word, Sample>(words, samples, count, component.shift, component.depth);
        });
}

void pack(const Component &component, const uint8_t *samples, uint8_t *words, int count)
{
    if (component.is_planar())
        std::memcpy(words, samples, size_t(count) * component.step);
    else if (component.step == 3)
        vectorised([&] { pack_triples(samples, words, count, component.shift / 8); });
    else
        with_types(component, [&]<class Word, class Sample>(Word, Sample) {
            pack_as<Word, Sample>(samples, words, count, component.shift, component.depth);
        });
}

void fill_black(const std::array<Plane, 4> &planes, PixelFormat format, Size size, Colour colour)
{
    const Components components = components_of(planes, format, {0, 0, round_up(size, 2)});
    for (unsigned plane = 0; plane < interop::plane_count(format); plane++) {
        const Size extent = interop::plane_extent(format, size, plane);
        std::vector<uint8_t> row(extent.width, 0xff);
        for (size_t i = 0; i < std::min<size_t>(components.size(), 3); i++) {
            const Component &component = components[i];
            if (component.data != planes[plane].data)
                continue;
            const int level = i > 0 && !is_rgb(format) ? 128 : colour.range == Range::full ? 0 : 16;
            // Two bytes of 8-bit samples are one 16-bit word.
            const std::vector<uint16_t> samples(
                extent.width, uint16_t(component.depth > 8 ? level << (component.depth - 8) : level * 0x101));
            pack(component, reinterpret_cast<const uint8_t *>(samples.data()), row.data(),
                 extent.width / component.step);
        }
        for (ptrdiff_t y = 0; y < extent.height; y++)
            std::ranges::copy(row, planes[plane].data + y * planes[plane].stride);
    }
}

} // namespace stateful::convert
