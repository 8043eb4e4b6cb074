// Changes of layout between the 8-bit formats, sample by sample, where GStreamer says that each sample lies.
#include "interop/video_info.h"
#include "support/check.h"
#include "support/pictures.h"

#include <random>

using namespace stateful;
using enum PixelFormat;

namespace {

// Each plane ends with its last sample, so that a sanitizer sees any read beyond it.
struct Noise : Storage {
    Noise(PixelFormat format, Size size)
    {
        std::minstd_rand random(size.width);
        for (unsigned i = 0; i < interop::plane_count(format); i++) {
            const Size extent = interop::plane_extent(format, size, i);
            planes[i].resize(size_t(extent.width) * extent.height);
            std::ranges::generate(planes[i], [&] { return uint8_t(random() >> 8); });
            mapping.planes[i] = {planes[i].data(), extent.width};
        }
    }
    Result<Mapping> map() const override { return mapping; }

    std::array<std::vector<uint8_t>, 4> planes;
    Mapping mapping;
};

struct Samples {
    explicit Samples(const Picture &picture)
        : info(*gst_video_format_get_info(interop::to_gst(picture.format.pixels))),
          mapping(*picture.storage->map()), size(picture.format.visible.size)
    {
    }

    Size size_of(unsigned component) const
    {
        return {size.width >> info.w_sub[component], size.height >> info.h_sub[component]};
    }

    int at(unsigned component, int x, int y) const
    {
        if (component >= info.n_components)
            return 0xff;
        const Plane &plane = mapping.planes[info.plane[component]];
        const ptrdiff_t row = std::clamp(y, 0, size_of(component).height - 1);
        return plane
            .data[row * plane.stride + ptrdiff_t(x) * info.pixel_stride[component] + info.poffset[component]];
    }

    const GstVideoFormatInfo &info;
    const Mapping mapping;
    const Size size;
};

int expected(const Samples &from, const Samples &to, unsigned component, int x, int y)
{
    const auto row = [&](int number) { return from.at(component, x, number); };
    if (to.info.h_sub[component] > from.info.h_sub[component])
        return (row(2 * y) + row(2 * y + 1) + 1) / 2;
    if (to.info.h_sub[component] < from.info.h_sub[component])
        return (3 * row(y / 2) + row(y % 2 ? y / 2 + 1 : y / 2 - 1) + 2) / 4;
    return row(y);
}

// The widths lie below, at and beyond whole vectors.
void check_every_pair(const std::vector<PixelFormat> &sources, const std::vector<PixelFormat> &targets)
{
    for (const Size size : {Size{2, 2}, Size{32, 2}, Size{110, 6}})
        for (const PixelFormat source : sources)
            for (const PixelFormat target : targets) {
                const Picture picture{{source, size, {0, 0, size}}, std::make_shared<Noise>(source, size)};
                const Samples from(picture), to(pictures::converted(picture, target));
                int wrong = 0;
                for (unsigned i = 0; i < to.info.n_components; i++)
                    for (int y = 0; y < to.size_of(i).height; y++)
                        for (int x = 0; x < to.size_of(i).width; x++)
                            wrong += to.at(i, x, y) != expected(from, to, i, x, y);
                const std::string name = text(from.info.name, " to ", to.info.name, " at ", size, ": ");
                CHECK_EQ(text(name, wrong, " wrong"), name + "0 wrong");
            }
}

} // namespace

TEST(rgb_keeps_its_samples_and_alpha_in_any_order)
{
    const std::vector all{bgra, bgrx, rgba, rgbx, argb, xrgb, abgr, xbgr, rgb24, bgr24, gbr};
    check_every_pair(all, all);
}

TEST(yuv_444_keeps_its_samples)
{
    check_every_pair({vuya, y444}, {vuya, y444});
}

TEST(chroma_rows_are_halved_by_their_mean_and_doubled_linearly)
{
    const std::vector all{i420, yv12, y42b, yuy2, uyvy};
    check_every_pair(all, all);
    check_every_pair({yuy2, uyvy}, {nv12});
}
