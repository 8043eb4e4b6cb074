// Pixel formats and linear pixel memory that can be shared as a memfd.
#include "simgpu.h"

#include <algorithm>
#include <drm_fourcc.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

namespace simgpu {
namespace {

unsigned alignUp(unsigned value, unsigned step)
{
    return (value + step - 1) / step * step;
}

uint8_t *mapMemory(void *address, size_t size, int flags, int fd)
{
    void *memory = mmap(address, size, PROT_READ | PROT_WRITE, flags, fd, 0);
    require(memory != MAP_FAILED, VA_STATUS_ERROR_ALLOCATION_FAILED);
    return static_cast<uint8_t *>(memory);
}

bool contains(const Frame &frame, VARectangle area)
{
    return area.x >= 0 && area.y >= 0 && area.width && area.height &&
           unsigned(area.x + area.width) <= frame.width && unsigned(area.y + area.height) <= frame.height;
}

} // namespace

// The first format of each render target class is that class's default.
const std::vector<Format> &formats()
{
    static const auto &table = *new std::vector<Format>{
        {VA_FOURCC_NV12, VA_RT_FORMAT_YUV420, DRM_FORMAT_NV12, {{1, 0, 0}, {2, 1, 1}}},
        {VA_FOURCC_I420, VA_RT_FORMAT_YUV420, DRM_FORMAT_YUV420, {{1, 0, 0}, {1, 1, 1}, {1, 1, 1}}},
        {VA_FOURCC_YV12, VA_RT_FORMAT_YUV420, DRM_FORMAT_YVU420, {{1, 0, 0}, {1, 1, 1}, {1, 1, 1}}},
        {VA_FOURCC_P010, VA_RT_FORMAT_YUV420_10, DRM_FORMAT_P010, {{2, 0, 0}, {4, 1, 1}}},
        {VA_FOURCC_P016, VA_RT_FORMAT_YUV420_12, DRM_FORMAT_P016, {{2, 0, 0}, {4, 1, 1}}},
        {VA_FOURCC_P012, VA_RT_FORMAT_YUV420_12, DRM_FORMAT_P012, {{2, 0, 0}, {4, 1, 1}}},
        {VA_FOURCC_YUY2, VA_RT_FORMAT_YUV422, DRM_FORMAT_YUYV, {{4, 1, 0}}},
        {VA_FOURCC_UYVY, VA_RT_FORMAT_YUV422, DRM_FORMAT_UYVY, {{4, 1, 0}}},
        {VA_FOURCC_422H, VA_RT_FORMAT_YUV422, DRM_FORMAT_YUV422, {{1, 0, 0}, {1, 1, 0}, {1, 1, 0}}},
        {VA_FOURCC_Y210, VA_RT_FORMAT_YUV422_10, DRM_FORMAT_Y210, {{8, 1, 0}}},
        {VA_FOURCC_Y216, VA_RT_FORMAT_YUV422_12, DRM_FORMAT_Y216, {{8, 1, 0}}},
        {VA_FOURCC_AYUV, VA_RT_FORMAT_YUV444, DRM_FORMAT_AYUV, {{4, 0, 0}}},
        {VA_FOURCC_444P, VA_RT_FORMAT_YUV444, DRM_FORMAT_YUV444, {{1, 0, 0}, {1, 0, 0}, {1, 0, 0}}},
        {VA_FOURCC_Y410, VA_RT_FORMAT_YUV444_10, DRM_FORMAT_Y410, {{4, 0, 0}}},
        {VA_FOURCC_Y416, VA_RT_FORMAT_YUV444_12, DRM_FORMAT_Y416, {{8, 0, 0}}},
        {VA_FOURCC_Y800, VA_RT_FORMAT_YUV400, DRM_FORMAT_R8, {{1, 0, 0}}},
        {VA_FOURCC_ARGB, VA_RT_FORMAT_RGB32, DRM_FORMAT_ARGB8888, {{4, 0, 0}}},
        {VA_FOURCC_ABGR, VA_RT_FORMAT_RGB32, DRM_FORMAT_ABGR8888, {{4, 0, 0}}},
        {VA_FOURCC_BGRA, VA_RT_FORMAT_RGB32, DRM_FORMAT_ARGB8888, {{4, 0, 0}}},
        {VA_FOURCC_RGBA, VA_RT_FORMAT_RGB32, DRM_FORMAT_ABGR8888, {{4, 0, 0}}},
    };
    return table;
}

const Format &formatByFourcc(uint32_t fourcc)
{
    for (const Format &format : formats())
        if (format.fourcc == fourcc)
            return format;
    throw Error{VA_STATUS_ERROR_INVALID_IMAGE_FORMAT};
}

const Format &formatByRt(uint32_t rtFormat)
{
    for (const Format &format : formats())
        if (format.rtFormat == rtFormat || format.fourcc == rtFormat)
            return format;
    throw Error{VA_STATUS_ERROR_UNSUPPORTED_RT_FORMAT};
}

// Rows and planes are padded, as on hardware, so that a client that takes the
// width for the pitch goes visibly wrong.
Frame::Frame(const Format &format, unsigned width, unsigned height)
    : format(format), width(width), height(height)
{
    require(width && height && width <= 16384 && height <= 16384, VA_STATUS_ERROR_RESOLUTION_NOT_SUPPORTED);
    for (unsigned plane = 0; plane < format.planes.size(); plane++) {
        offsets[plane] = size;
        pitches[plane] = rowBytes(plane, alignUp(width, 128));
        size += size_t(pitches[plane]) * rows(plane, alignUp(height, 32));
    }
    data = mapMemory(nullptr, size, MAP_PRIVATE | MAP_ANONYMOUS, -1);
}

Frame::Frame(const Format &format, unsigned width, unsigned height, int foreignFd,
             const uint32_t *planeOffsets, const uint32_t *planePitches)
    : format(format), width(width), height(height)
{
    off_t length = lseek(foreignFd, 0, SEEK_END);
    require(length > 0 && width && height, VA_STATUS_ERROR_INVALID_PARAMETER);
    size = length;
    for (unsigned plane = 0; plane < format.planes.size(); plane++) {
        offsets[plane] = planeOffsets[plane];
        pitches[plane] = planePitches[plane];
        require(pitches[plane] >= rowBytes(plane, width) &&
                    offsets[plane] + size_t(pitches[plane]) * rows(plane, height) <= size,
                VA_STATUS_ERROR_INVALID_PARAMETER);
    }
    data = mapMemory(nullptr, size, MAP_SHARED, foreignFd);
    fd = fcntl(foreignFd, F_DUPFD_CLOEXEC, 0);
}

Frame::~Frame()
{
    munmap(data, size);
    if (fd >= 0)
        close(fd);
}

unsigned Frame::rowBytes(unsigned plane, unsigned pixels) const
{
    const Format::Plane &layout = format.planes[plane];
    return (alignUp(pixels, 1 << layout.shiftX) >> layout.shiftX) * layout.bytes;
}

unsigned Frame::rows(unsigned plane, unsigned pixels) const
{
    const Format::Plane &layout = format.planes[plane];
    return alignUp(pixels, 1 << layout.shiftY) >> layout.shiftY;
}

// The pixels move into a memfd, at the same address, on the first export only:
// most surfaces never cost a descriptor.
int Frame::sharedFd()
{
    if (fd < 0) {
        fd = memfd_create("simgpu-surface", MFD_CLOEXEC);
        require(fd >= 0 && pwrite(fd, data, size, 0) == ssize_t(size), VA_STATUS_ERROR_ALLOCATION_FAILED);
        mapMemory(data, size, MAP_SHARED | MAP_FIXED, fd);
    }
    return fd;
}

int Frame::exportFd()
{
    int copy = fcntl(sharedFd(), F_DUPFD_CLOEXEC, 0);
    require(copy >= 0, VA_STATUS_ERROR_ALLOCATION_FAILED);
    return copy;
}

// Nearest-neighbour copy.  There is no colour conversion: between different
// formats only the first bytes, where a stamp lies, are carried over.
void blit(const Frame &from, VARectangle source, Frame &to, VARectangle target)
{
    require(contains(from, source) && contains(to, target), VA_STATUS_ERROR_INVALID_PARAMETER);
    if (&from.format != &to.format) {
        std::memcpy(to.row(0, 0), from.row(0, 0), std::min({16u, from.pitches[0], to.pitches[0]}));
        return;
    }
    for (unsigned plane = 0; plane < to.format.planes.size(); plane++) {
        const auto [unit, shiftX, shiftY] = to.format.planes[plane];
        const unsigned inUnits = from.rowBytes(plane, source.width) / unit;
        const unsigned outUnits = to.rowBytes(plane, target.width) / unit;
        const unsigned inRows = from.rows(plane, source.height), outRows = to.rows(plane, target.height);
        for (unsigned y = 0; y < outRows; y++) {
            const uint8_t *in =
                from.row(plane, (source.y >> shiftY) + y * inRows / outRows) + (source.x >> shiftX) * unit;
            uint8_t *out = to.row(plane, (target.y >> shiftY) + y) + (target.x >> shiftX) * unit;
            if (inUnits == outUnits)
                std::memmove(out, in, outUnits * unit);
            else
                for (unsigned x = 0; x < outUnits; x++)
                    std::memmove(out + x * unit, in + x * inUnits / outUnits * unit, unit);
        }
    }
}

} // namespace simgpu
