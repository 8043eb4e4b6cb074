#include "va/formats.h"

#include <drm_fourcc.h>
#include <va/va.h>

namespace stateful::va {
namespace {

using enum PixelFormat;

constexpr SurfaceFormat table[] = {
    {nv12, VA_FOURCC_NV12, VA_RT_FORMAT_YUV420, DRM_FORMAT_NV12},
    {i420, VA_FOURCC_I420, VA_RT_FORMAT_YUV420, DRM_FORMAT_YUV420},
    {yv12, VA_FOURCC_YV12, VA_RT_FORMAT_YUV420, DRM_FORMAT_YVU420},
    {p010, VA_FOURCC_P010, VA_RT_FORMAT_YUV420_10, DRM_FORMAT_P010},
    {p012, VA_FOURCC_P012, VA_RT_FORMAT_YUV420_12, DRM_FORMAT_P012},
    {yuy2, VA_FOURCC_YUY2, VA_RT_FORMAT_YUV422, DRM_FORMAT_YUYV},
    {uyvy, VA_FOURCC_UYVY, VA_RT_FORMAT_YUV422, DRM_FORMAT_UYVY},
    {y210, VA_FOURCC_Y210, VA_RT_FORMAT_YUV422_10, DRM_FORMAT_Y210},
    {y212, VA_FOURCC_Y212, VA_RT_FORMAT_YUV422_12, DRM_FORMAT_Y212},
    {vuya, VA_FOURCC_AYUV, VA_RT_FORMAT_YUV444, DRM_FORMAT_AYUV},
    {y410, VA_FOURCC_Y410, VA_RT_FORMAT_YUV444_10, DRM_FORMAT_Y410},
    {y412, VA_FOURCC_Y412, VA_RT_FORMAT_YUV444_12, DRM_FORMAT_Y412},
    {bgra, VA_FOURCC_BGRA, VA_RT_FORMAT_RGB32, DRM_FORMAT_ARGB8888},
    {bgrx, VA_FOURCC_BGRX, VA_RT_FORMAT_RGB32, DRM_FORMAT_XRGB8888},
    {rgba, VA_FOURCC_RGBA, VA_RT_FORMAT_RGB32, DRM_FORMAT_ABGR8888},
    {rgbx, VA_FOURCC_RGBX, VA_RT_FORMAT_RGB32, DRM_FORMAT_XBGR8888},
};

} // namespace

Result<SurfaceFormat> surface_format(PixelFormat pixels)
{
    for (const SurfaceFormat &format : table)
        if (format.pixels == pixels)
            return format;
    return fail(Errc::unsupported, "The GPU has no surfaces of the format ", info_of(pixels).name, ".");
}

} // namespace stateful::va
