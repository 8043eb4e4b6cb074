// Streaming stores give the bytes that plain ones do, and no others.
#include "convert/plain_copy.h"

#include "support/check.h"

#include <array>

using namespace stateful;

namespace {

constexpr int stride = 256, rows = 4, plane_size = stride * rows;

struct alignas(64) Memory {
    std::array<uint8_t, 3 * plane_size + 1> bytes{};

    std::array<Plane, 4> planes(int offset)
    {
        std::array<Plane, 4> planes{};
        for (ptrdiff_t i = 0; i < 3; i++)
            planes[i] = {bytes.data() + i * plane_size + offset, stride};
        return planes;
    }
};

} // namespace

TEST(streaming_to_nv12_writes_each_sample_at_any_width_and_alignment)
{
    Memory source;
    for (size_t i = 0; i < source.bytes.size(); i++)
        source.bytes[i] = 1 + i % 251;
    const auto from = source.planes(1);
    for (const PixelFormat format : {PixelFormat::nv12, PixelFormat::i420})
        for (const int offset : {0, 1})
            for (int width = 2; width <= 200; width += 2) {
                Memory target, expected;
                const auto right = expected.planes(offset);
                for (int at = 0; at < plane_size; at += stride)
                    for (int x = 0; x < width; x++) {
                        right[0].data[at + x] = from[0].data[at + x];
                        if (at < plane_size / 2)
                            right[1].data[at + x] = format == PixelFormat::nv12
                                                        ? from[1].data[at + x]
                                                        : from[1 + x % 2].data[at + x / 2];
                    }
                CHECK(convert::copy_plainly(format, from, PixelFormat::nv12, target.planes(offset),
                                            {width, rows}, convert::Stores::streaming));
                CHECK(target.bytes == expected.bytes);
            }
}
