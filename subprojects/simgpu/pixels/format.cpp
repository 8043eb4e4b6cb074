#include "pixels/format.h"

#include "gpu/error.h"

#include <drm_fourcc.h>

namespace simgpu {
namespace {

struct Names {
    uint32_t fourcc, rt_format, drm_format;
};

Format named(Names names, std::vector<Format::Plane> planes, std::array<Format::Component, 4> components)
{
    return {names.fourcc, names.rt_format, names.drm_format, std::move(planes), components};
}

// Deep samples lie in the high bits of 16-bit words.
constexpr unsigned word_of(unsigned bits)
{
    return align_up(bits, 8);
}

Format semiplanar(Names names, unsigned bits)
{
    const unsigned word = word_of(bits), low = word - bits;
    return named(names, {{word / 8, 0, 0}, {word / 4, 1, 1}},
                 {{{0, low, word, bits}, {1, low, 2 * word, bits, 1}, {1, word + low, 2 * word, bits, 1}}});
}

Format planar(Names names, unsigned shift_x, unsigned shift_y, unsigned u_plane = 1)
{
    return named(names, {{1, 0, 0}, {1, shift_x, shift_y}, {1, shift_x, shift_y}},
                 {{{0, 0, 8, 8}, {u_plane, 0, 8, 8, shift_x}, {3 - u_plane, 0, 8, 8, shift_x}}});
}

Format packed_422(Names names, unsigned bits, bool luma_first = true)
{
    const unsigned word = word_of(bits), low = word - bits;
    const unsigned y = low + (luma_first ? 0 : word), u = low + (luma_first ? word : 0);
    return named(names, {{word / 2, 1, 0}},
                 {{{0, y, 2 * word, bits}, {0, u, 4 * word, bits, 1}, {0, u + 2 * word, 4 * word, bits, 1}}});
}

// `places` has the rank of each component within a pixel.
Format packed(Names names, unsigned bits, std::array<unsigned, 4> places)
{
    const unsigned word = word_of(bits);
    Format format = named(names, {{word / 2, 0, 0}}, {});
    for (unsigned i = 0; i < 4; i++)
        format.components[i] = {0, (places[i] + 1) * word - bits, 4 * word, bits};
    return format;
}

} // namespace

// The first format of each render target class is that class's default.
const std::vector<Format> &formats()
{
    static const auto &table = *new std::vector<Format>{
        semiplanar({VA_FOURCC_NV12, VA_RT_FORMAT_YUV420, DRM_FORMAT_NV12}, 8),
        planar({VA_FOURCC_I420, VA_RT_FORMAT_YUV420, DRM_FORMAT_YUV420}, 1, 1),
        planar({VA_FOURCC_YV12, VA_RT_FORMAT_YUV420, DRM_FORMAT_YVU420}, 1, 1, 2),
        semiplanar({VA_FOURCC_P010, VA_RT_FORMAT_YUV420_10, DRM_FORMAT_P010}, 10),
        semiplanar({VA_FOURCC_P016, VA_RT_FORMAT_YUV420_12, DRM_FORMAT_P016}, 16),
        semiplanar({VA_FOURCC_P012, VA_RT_FORMAT_YUV420_12, DRM_FORMAT_P012}, 12),
        packed_422({VA_FOURCC_YUY2, VA_RT_FORMAT_YUV422, DRM_FORMAT_YUYV}, 8),
        packed_422({VA_FOURCC_UYVY, VA_RT_FORMAT_YUV422, DRM_FORMAT_UYVY}, 8, false),
        planar({VA_FOURCC_422H, VA_RT_FORMAT_YUV422, DRM_FORMAT_YUV422}, 1, 0),
        packed_422({VA_FOURCC_Y210, VA_RT_FORMAT_YUV422_10, DRM_FORMAT_Y210}, 10),
        packed_422({VA_FOURCC_Y216, VA_RT_FORMAT_YUV422_12, DRM_FORMAT_Y216}, 16),
        packed_422({VA_FOURCC_Y212, VA_RT_FORMAT_YUV422_12, DRM_FORMAT_Y212}, 12),
        packed({VA_FOURCC_AYUV, VA_RT_FORMAT_YUV444, DRM_FORMAT_AYUV}, 8, {2, 1, 0, 3}),
        planar({VA_FOURCC_444P, VA_RT_FORMAT_YUV444, DRM_FORMAT_YUV444}, 0, 0),
        named({VA_FOURCC_Y410, VA_RT_FORMAT_YUV444_10, DRM_FORMAT_Y410}, {{4, 0, 0}},
              {{{0, 10, 32, 10}, {0, 0, 32, 10}, {0, 20, 32, 10}, {0, 30, 32, 2}}}),
        packed({VA_FOURCC_Y416, VA_RT_FORMAT_YUV444_12, DRM_FORMAT_Y416}, 16, {1, 0, 2, 3}),
        packed({VA_FOURCC_Y412, VA_RT_FORMAT_YUV444_12, DRM_FORMAT_Y412}, 12, {1, 0, 2, 3}),
        named({VA_FOURCC_Y800, VA_RT_FORMAT_YUV400, DRM_FORMAT_R8}, {{1, 0, 0}}, {{{0, 0, 8, 8}}}),
        packed({VA_FOURCC_ARGB, VA_RT_FORMAT_RGB32, DRM_FORMAT_ARGB8888}, 8, {2, 1, 0, 3}),
        packed({VA_FOURCC_ABGR, VA_RT_FORMAT_RGB32, DRM_FORMAT_ABGR8888}, 8, {0, 1, 2, 3}),
        packed({VA_FOURCC_BGRA, VA_RT_FORMAT_RGB32, DRM_FORMAT_ARGB8888}, 8, {2, 1, 0, 3}),
        packed({VA_FOURCC_RGBA, VA_RT_FORMAT_RGB32, DRM_FORMAT_ABGR8888}, 8, {0, 1, 2, 3}),
        packed({VA_FOURCC_BGRX, VA_RT_FORMAT_RGB32, DRM_FORMAT_XRGB8888}, 8, {2, 1, 0, 3}),
        packed({VA_FOURCC_RGBX, VA_RT_FORMAT_RGB32, DRM_FORMAT_XBGR8888}, 8, {0, 1, 2, 3}),
    };
    return table;
}

const Format &format_by_fourcc(uint32_t fourcc)
{
    for (const Format &format : formats())
        if (format.fourcc == fourcc)
            return format;
    throw Error{VA_STATUS_ERROR_INVALID_IMAGE_FORMAT};
}

// The runtime gives a fourcc in place of the class for some formats.
const Format &default_format(uint32_t rt_format)
{
    for (const Format &format : formats())
        if (format.rt_format == rt_format || format.fourcc == rt_format)
            return format;
    throw Error{VA_STATUS_ERROR_UNSUPPORTED_RT_FORMAT};
}

bool Format::is_rgb() const
{
    return rt_format == VA_RT_FORMAT_RGB32;
}

unsigned Format::row_bytes(unsigned plane, unsigned width) const
{
    const Plane &layout = planes[plane];
    return (align_up(width, 1 << layout.shift_x) >> layout.shift_x) * layout.bytes;
}

unsigned Format::rows(unsigned plane, unsigned height) const
{
    const Plane &layout = planes[plane];
    return align_up(height, 1 << layout.shift_y) >> layout.shift_y;
}

} // namespace simgpu
