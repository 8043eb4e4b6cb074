// Learns where the driver has put each surface's pixels, and counts the copies of them.
#include "kernel/gpus.h"
#include "streamer/streamer.h"
#include "va/observer.h"
#include "va/submission.h"

#include <algorithm>
#include <drm_fourcc.h>
#include <unistd.h>
#include <va/va_drmcommon.h>

namespace fakei915 {
namespace {

using namespace simgpu;

// Nothing is ever compressed here, so the planes that tell of compression are left out.
std::shared_ptr<Frame> frame_in(const VADRMPRIMESurfaceDescriptor &prime)
{
    // JPEG's format differs from I420 only in its pitches.
    const Format &format = format_by_fourcc(prime.fourcc == VA_FOURCC_IMC3 ? VA_FOURCC_I420 : prime.fourcc);
    const bool linear = prime.objects[0].drm_format_modifier == DRM_FORMAT_MOD_LINEAR;
    Layout layout{.tiling = linear ? Tiling::linear : gpu().tiling};
    for (size_t plane = 0; plane < format.planes.size(); plane++) {
        layout.offsets[plane] = prime.layers[plane].offset[0];
        layout.pitches[plane] = prime.layers[plane].pitch[0];
    }
    const auto memory = Memory::import(prime.objects[0].fd);
    return std::make_shared<Frame>(format, prime.width, prime.height, layout, memory, memory->size());
}

// A surface whose format the stand-ins lack stays unknown to them.
void note_surface(VADriverContextP driver, Observed &self, VASurfaceID id, bool imported)
{
    VADRMPRIMESurfaceDescriptor prime{};
    const VAStatus status = self.real.vaExportSurfaceHandle(
        driver, id, VA_SURFACE_ATTRIB_MEM_TYPE_DRM_PRIME_2,
        VA_EXPORT_SURFACE_READ_WRITE | VA_EXPORT_SURFACE_SEPARATE_LAYERS, &prime);
    noting(status, [&] {
        (imported ? counters().surfaces_imported : counters().surfaces_created)++;
        const auto frame = frame_in(prime);
        if (!imported)
            frame->scramble();
        self.display.surfaces.add({frame}, id);
    });
    if (status == VA_STATUS_SUCCESS)
        for (const auto &object : std::span(prime.objects, prime.num_objects))
            close(object.fd);
}

std::shared_ptr<Frame> frame_in(const VASurfaceAttribExternalBuffers &client)
{
    Layout layout;
    std::copy_n(client.offsets, layout.offsets.size(), layout.offsets.begin());
    std::copy_n(client.pitches, layout.pitches.size(), layout.pitches.begin());
    const std::span bytes(reinterpret_cast<uint8_t *>(client.buffers[0]), client.data_size);
    return std::make_shared<Frame>(format_by_fourcc(client.pixel_format), client.width, client.height, layout,
                                   std::make_shared<Memory>(bytes), bytes.size());
}

class Copy final : public Task {
public:
    Copy(const std::shared_ptr<Frame> &to, const std::shared_ptr<Frame> &from)
    {
        uses = {{to, Role::output}, {from, Role::source}};
    }

    uint32_t content() const override { return 0; }

    void complete() override
    {
        constexpr unsigned run = 16;
        const Frame &to = *uses[0].frame, &from = *uses[1].frame;
        for (unsigned plane = 0; plane < to.planes(); plane++) {
            const unsigned rows = to.format.rows(plane, to.height),
                           bytes = to.format.row_bytes(plane, to.width);
            // Otherwise only the first row and the last.
            const unsigned step = copies_whole_pictures() ? 1 : std::max(rows - 1, 1U);
            for (unsigned y = 0; y < rows; y += step)
                for (unsigned x = 0; x < bytes; x += run)
                    std::copy_n(address(from, plane, x, y), std::min(run, bytes - x),
                                address(to, plane, x, y));
        }
    }

private:
    // Tiled even without whole pictures, as the driver expects.
    static uint8_t *address(const Frame &frame, unsigned plane, unsigned x, unsigned y)
    {
        const Layout &layout = frame.layout;
        return frame.memory->data() + layout.offsets[plane] +
               byte_offset(layout.tiling, x, y, layout.pitches[plane]);
    }
};

bool is_out_of_memory(unsigned surfaces)
{
    const std::lock_guard lock(Engine::mutex);
    for (unsigned i = 0; i < surfaces; i++)
        if (Engine::get().faults.next_allocation_fails()) {
            counters().faults++;
            return true;
        }
    return false;
}

VAStatus create_surfaces(VADriverContextP driver, unsigned format, unsigned width, unsigned height,
                         VASurfaceID *ids, unsigned count, VASurfaceAttrib *attributes,
                         unsigned attribute_count)
{
    Observed &self = observed(driver);
    const auto find = [&](VASurfaceAttribType type) {
        const auto *found =
            std::ranges::find(attributes, attributes + attribute_count, type, &VASurfaceAttrib::type);
        return found != attributes + attribute_count ? &found->value.value : nullptr;
    };
    const auto *type = find(VASurfaceAttribMemoryType);
    const bool imported = type && type->i != VA_SURFACE_ATTRIB_MEM_TYPE_VA;
    if (!imported && is_out_of_memory(count))
        return VA_STATUS_ERROR_ALLOCATION_FAILED;
    const VAStatus status =
        self.real.vaCreateSurfaces2(driver, format, width, height, ids, count, attributes, attribute_count);
    if (type && type->i == VA_SURFACE_ATTRIB_MEM_TYPE_USER_PTR)
        return noting(status, [&] {
            const void *client = find(VASurfaceAttribExternalBufferDescriptor)->p;
            self.display.surfaces.add(
                {frame_in(*static_cast<const VASurfaceAttribExternalBuffers *>(client))}, ids[0]);
        });
    if (status == VA_STATUS_SUCCESS)
        for (const VASurfaceID id : std::span(ids, count))
            note_surface(driver, self, id, imported);
    return status;
}

VAStatus destroy_surfaces(VADriverContextP driver, VASurfaceID *ids, int count)
{
    Observed &self = observed(driver);
    for (const VASurfaceID id : std::span(ids, count))
        noting(VA_STATUS_SUCCESS, [&] { self.display.surfaces.remove(id); });
    return self.real.vaDestroySurfaces(driver, ids, count);
}

VAStatus create_image(VADriverContextP driver, VAImageFormat *format, int width, int height, VAImage *image)
{
    Observed &self = observed(driver);
    return noting(self.real.vaCreateImage(driver, format, width, height, image),
                  [&] { self.display.images.add(*image, image->image_id); });
}

VAStatus derive_image(VADriverContextP driver, VASurfaceID surface, VAImage *image)
{
    Observed &self = observed(driver);
    return noting(self.real.vaDeriveImage(driver, surface, image), [&] {
        self.display.images.add(*image, image->image_id);
        self.derived_images.insert(image->buf);
    });
}

VAStatus destroy_image(VADriverContextP driver, VAImageID id)
{
    Observed &self = observed(driver);
    noting(VA_STATUS_SUCCESS, [&] {
        self.derived_images.erase(self.display.images.at(id)->buf);
        self.display.images.remove(id);
    });
    return self.real.vaDestroyImage(driver, id);
}

template <auto call, class... Arguments> VAStatus copy_image(VADriverContextP driver, Arguments... arguments)
{
    return noting((observed(driver).real.*call)(driver, arguments...), [] { counters().surface_copies++; });
}

// Only copies to and from the client's memory are followed.
VAStatus copy_surface(VADriverContextP driver, VACopyObject *to, VACopyObject *from, VACopyOption option)
{
    Observed &self = observed(driver);
    std::optional<Submission> submission;
    noting(VA_STATUS_SUCCESS, [&] {
        const auto frame = [&](VACopyObject *it) {
            return self.display.surface(it->object.surface_id)->frame;
        };
        submission.emplace(self.display, std::make_unique<Copy>(frame(to), frame(from)));
    });
    return self.real.vaCopy(driver, to, from, option);
}

} // namespace

void observe_surfaces(VADriverVTable &table)
{
    table.vaCreateSurfaces2 = create_surfaces;
    table.vaDestroySurfaces = destroy_surfaces;
    table.vaCreateImage = create_image;
    table.vaDeriveImage = derive_image;
    table.vaDestroyImage = destroy_image;
    table.vaCopy = copy_surface;
    table.vaGetImage = copy_image<&VADriverVTable::vaGetImage>;
    table.vaPutImage = copy_image<&VADriverVTable::vaPutImage>;
}

} // namespace fakei915
