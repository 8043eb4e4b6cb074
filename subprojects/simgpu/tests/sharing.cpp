// Tiling, and DMABufs on their way out and in.
#include "client.h"

#include <drm_fourcc.h>

namespace {

VASurfaceID import(Client &client, VADRMPRIMESurfaceDescriptor prime)
{
    return client.surface(
        prime.fourcc, {integer_attribute(VASurfaceAttribMemoryType, VA_SURFACE_ATTRIB_MEM_TYPE_DRM_PRIME_2),
                       pointer_attribute(VASurfaceAttribExternalBufferDescriptor, &prime)});
}

uint64_t modifier_of(Client &client, VASurfaceID surface)
{
    return Exported(client.display, surface).prime.objects[0].drm_format_modifier;
}

struct TilingClient : Client {
    TilingClient()
    {
        set_knob("SIMGPU_TILING", "1");
        simgpu::reload_knobs();
    }
};

} // namespace

SCENARIO(a_tiled_export_taken_for_linear_gives_wrong_data)
{
    TilingClient client;
    const Exported exported(client.display, client.decoded_surface());
    EXPECT(exported.prime.objects[0].drm_format_modifier == I915_FORMAT_MOD_4_TILED);
    EXPECT(!exported.is_decoded());
    // In a tile, the first 16 bytes of row 1 follow those of row 0.
    EXPECT(exported.data[16] == uint8_t(exported.data[12] + 3));

    VADRMPRIMESurfaceDescriptor prime = exported.prime;
    EXPECT(client.holds_decoded(import(client, prime)));
    prime.objects[0].drm_format_modifier = DRM_FORMAT_MOD_LINEAR;
    EXPECT(!client.holds_decoded(import(client, prime)));
}

SCENARIO(images_of_tiled_surfaces_are_linear)
{
    TilingClient client;
    const VASurfaceID from = client.decoded_surface(), to = client.surface();
    VAImageFormat format{VA_FOURCC_NV12};
    VAImage image{};
    void *pixels = nullptr;
    EXPECT_OK(vaCreateImage(client.display, &format, side, side, &image));
    EXPECT_OK(vaGetImage(client.display, from, 0, 0, side, side, image.image_id));
    EXPECT_OK(vaMapBuffer(client.display, image.buf, &pixels));
    EXPECT(is_decoded(static_cast<uint8_t *>(pixels), image.pitches[0]));
    EXPECT_OK(vaPutImage(client.display, to, image.image_id, 0, 0, side, side, 0, 0, side, side));
    EXPECT(client.holds_decoded(to));

    const uint8_t written = ++Mapping(client.display, to).row(9)[50];
    EXPECT(Mapping(client.display, to).row(9)[50] == written);
}

SCENARIO(linear_can_be_asked_for)
{
    TilingClient client;
    uint64_t linear = DRM_FORMAT_MOD_LINEAR;
    VADRMFormatModifierList list{1, &linear};
    VASurfaceAttribExternalBuffers untiled{};
    for (const auto &attribute : {pointer_attribute(VASurfaceAttribDRMFormatModifiers, &list),
                                  pointer_attribute(VASurfaceAttribExternalBufferDescriptor, &untiled)})
        EXPECT(modifier_of(client, client.surface(VA_FOURCC_NV12, {attribute})) == linear);
}

SCENARIO(surfaces_are_linear_by_default)
{
    Client client;
    EXPECT(modifier_of(client, client.surface()) == DRM_FORMAT_MOD_LINEAR);
}

SCENARIO(an_import_checks_size_offset_pitch_and_modifier)
{
    TilingClient client;
    const Exported exported(client.display, client.surface());
    using Spoil = void (*)(VADRMPRIMESurfaceDescriptor &);
    const Spoil spoils[] = {
        [](auto &prime) { prime.objects[0].size *= 2; },
        [](auto &prime) { prime.objects[0].size /= 2; },
        [](auto &prime) { prime.height *= 4; },
        [](auto &prime) { prime.layers[0].offset[1] = 0xfffff000; },
        [](auto &prime) { prime.layers[0].offset[1] -= 64; },
        [](auto &prime) { prime.layers[0].pitch[0] = 0; },
        [](auto &prime) { prime.layers[0].pitch[0] = side; },
        [](auto &prime) { prime.layers[0].num_planes = 1; },
        [](auto &prime) { prime.objects[0].drm_format_modifier = I915_FORMAT_MOD_Y_TILED_CCS; },
        [](auto &prime) { prime.objects[0].fd = -1; },
    };
    for (const Spoil spoil : spoils) {
        VADRMPRIMESurfaceDescriptor prime = exported.prime;
        spoil(prime);
        EXPECT(import(client, prime) == no_surface);
    }
    EXPECT(import(client, exported.prime) != no_surface);
}

SCENARIO(an_import_waits_for_the_exporters_picture)
{
    set_knob("SIMGPU_LATENCY_US", "5000");
    Client exporter, importer;
    const VASurfaceID target = exporter.surface();
    const VASurfaceID imported = import(importer, Exported(exporter.display, target).prime);
    EXPECT_OK(exporter.decode(exporter.decoder(), target));
    EXPECT(importer.holds_decoded(imported));
}
