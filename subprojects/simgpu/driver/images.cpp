// VA images: the CPU's way to a surface's pixels.
#include "driver/display.h"
#include "pixels/convert.h"

#include <algorithm>

namespace simgpu {
namespace {

// Visits the plane, the number, the linear offset and the length of each row.
template <class Visit> void for_each_row(const Frame &frame, Visit visit)
{
    for (unsigned plane = 0; plane < frame.planes(); plane++)
        for (unsigned y = 0; y < frame.format.rows(plane, frame.height); y++)
            visit(plane, y, frame.layout.offsets[plane] + size_t(y) * frame.layout.pitches[plane],
                  frame.layout.pitches[plane]);
}

VAImageFormat image_format(const Format &format)
{
    VAImageFormat result{format.fourcc, VA_LSB_FIRST};
    for (const Format::Plane &plane : format.planes)
        result.bits_per_pixel += plane.bytes * 8 >> (plane.shift_x + plane.shift_y);
    if (format.is_rgb()) {
        const bool opaque = format.fourcc == VA_FOURCC_BGRX || format.fourcc == VA_FOURCC_RGBX;
        result.depth = opaque ? 24 : 32;
        result.red_mask = 0xffU << format.components[0].first_bit;
        result.green_mask = 0xffU << format.components[1].first_bit;
        result.blue_mask = 0xffU << format.components[2].first_bit;
        result.alpha_mask = opaque ? 0 : 0xffU << format.components[3].first_bit;
    }
    return result;
}

void query_formats(Display &, VAImageFormat *list, int *size)
{
    *size = std::transform(formats().begin(), formats().end(), list, image_format) - list;
}

VAImage add_image(Display &display, const std::shared_ptr<Frame> &frame, bool derived)
{
    VAImage image{};
    image.format = image_format(frame->format);
    image.width = frame->width;
    image.height = frame->height;
    image.data_size = frame->memory->size();
    image.num_planes = frame->planes();
    std::copy(frame->layout.pitches.begin(), frame->layout.pitches.end(), image.pitches);
    std::copy(frame->layout.offsets.begin(), frame->layout.offsets.end(), image.offsets);
    image.buf = display.buffers.add(
        {VAImageBufferType, image.data_size, 1, {}, std::make_shared<ImagePixels>(frame, derived)});
    image.image_id = display.images.add(image);
    return image;
}

void create_image(Display &display, VAImageFormat *format, int width, int height, VAImage *image)
{
    *image = add_image(
        display, std::make_shared<Frame>(format_by_fourcc(format->fourcc), width, height, false), false);
}

void derive_image(Display &display, VASurfaceID surface, VAImage *image)
{
    *image = add_image(display, display.surface(surface)->frame, true);
}

std::shared_ptr<ImagePixels> pixels_of(const Display &display, VAImageID id)
{
    return display.buffers.at(display.images.at(id)->buf)->pixels;
}

void destroy_image(Display &display, VAImageID id)
{
    pixels_of(display, id)->unmap();
    display.buffers.remove(display.images.at(id)->buf);
    display.images.remove(id);
}

VARectangle rectangle(int x, int y, unsigned width, unsigned height)
{
    return {int16_t(x), int16_t(y), uint16_t(width), uint16_t(height)};
}

// The copy is the calling thread's own work, so other threads go on meanwhile.
void copy_when_idle(const Region &from, const Region &to)
{
    struct Unlocked {
        Unlocked() { Engine::mutex.unlock(); }
        ~Unlocked() { Engine::mutex.lock(); }
    };
    Engine::get().wait_for_access(from.frame);
    Engine::get().wait_for_access(to.frame);
    counters().surface_copies++;
    to.frame.touched = true;

    const Unlocked unlocked;
    convert(from, to);
    if (&from.frame.format != &to.frame.format)
        carry_stamp(from.frame, to.frame);
}

void get_image(Display &display, VASurfaceID surface, int x, int y, unsigned width, unsigned height,
               VAImageID image)
{
    const auto from = display.surface(surface)->frame, to = pixels_of(display, image)->frame;
    copy_when_idle({*from, rectangle(x, y, width, height)}, {*to, rectangle(0, 0, width, height)});
}

void put_image(Display &display, VASurfaceID surface, VAImageID image, int x, int y, unsigned width,
               unsigned height, int to_x, int to_y, unsigned to_width, unsigned to_height)
{
    const auto from = pixels_of(display, image)->frame, to = display.surface(surface)->frame;
    if (is_in_use(*to)) {
        report_misuse("was overwritten while in use", surface);
        throw Error{VA_STATUS_ERROR_SURFACE_BUSY};
    }
    copy_when_idle({*from, rectangle(x, y, width, height)},
                   {*to, rectangle(to_x, to_y, to_width, to_height)});
}

} // namespace

// As in Intel's driver, a tiled surface is mapped through a linear copy that is written back on unmapping.
uint8_t *ImagePixels::map()
{
    frame->touched = true;
    if (!frame->is_swizzled())
        return frame->memory->data();
    if (linear_.empty()) {
        linear_.resize(frame->memory->size());
        for_each_row(*frame, [&](unsigned plane, unsigned y, size_t offset, size_t size) {
            frame->read(plane, 0, y, {&linear_[offset], size});
        });
        as_mapped_ = linear_;
    }
    return linear_.data();
}

void ImagePixels::unmap()
{
    frame->touched = true;
    if (linear_ != as_mapped_)
        for_each_row(*frame, [&](unsigned plane, unsigned y, size_t offset, size_t size) {
            frame->write(plane, 0, y, {&linear_[offset], size});
        });
    linear_.clear();
    as_mapped_.clear();
}

void install_images(VADriverContext &driver)
{
    driver.max_image_formats = formats().size();

    VADriverVTable &table = *driver.vtable;
    table.vaQueryImageFormats = entry<query_formats>;
    table.vaCreateImage = entry<create_image>;
    table.vaDeriveImage = entry<derive_image>;
    table.vaDestroyImage = release_entry<destroy_image>;
    table.vaGetImage = entry<get_image>;
    table.vaPutImage = entry<put_image>;
}

} // namespace simgpu
