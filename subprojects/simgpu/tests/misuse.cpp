// Mistakes that hardware would answer with wrong pictures.
#include "client.h"

namespace {

VAStatus overwrite(Client &client, VASurfaceID surface)
{
    VAImageFormat format{VA_FOURCC_NV12};
    VAImage image{};
    EXPECT_OK(vaCreateImage(client.display, &format, side, side, &image));
    return vaPutImage(client.display, surface, image.image_id, 0, 0, side, side, 0, 0, side, side);
}

struct PictureUnderWay {
    PictureUnderWay()
    {
        EXPECT_OK(client.decode_and_sync(decoder, reference));
        simgpu::set_latency_us(an_hour_us);
        EXPECT_OK(client.decode(decoder, target, 2, reference));
    }

    Client client;
    VAContextID decoder = client.decoder();
    VASurfaceID reference = client.surface(), target = client.surface();
};

} // namespace

SCENARIO(a_surface_on_the_wrong_display)
{
    Client owner, other;
    const VASurfaceID surface = owner.surface();
    EXPECT(other.encode(other.encoder(), surface) == VA_STATUS_ERROR_INVALID_SURFACE);
    EXPECT(other.process(other.processor(), other.surface(), {surface}) == VA_STATUS_ERROR_INVALID_SURFACE);
    EXPECT(counter("misuses") == 2);
}

SCENARIO(destroying_a_target_or_a_reference_in_use)
{
    PictureUnderWay picture;
    for (VASurfaceID surface : {picture.target, picture.reference})
        EXPECT(vaDestroySurfaces(picture.client.display, &surface, 1) == VA_STATUS_ERROR_SURFACE_BUSY);
    EXPECT(counter("misuses") == 2);
    EXPECT(counter("live_surfaces") == 0);
}

SCENARIO(overwriting_a_target_or_a_reference_in_use)
{
    PictureUnderWay picture;
    for (const VASurfaceID surface : {picture.target, picture.reference}) {
        EXPECT(overwrite(picture.client, surface) == VA_STATUS_ERROR_SURFACE_BUSY);
        EXPECT(picture.client.decode(picture.client.decoder(), surface) == VA_STATUS_ERROR_SURFACE_BUSY);
    }
    EXPECT(counter("misuses") == 4);
}

SCENARIO(reading_a_reference_and_reuse_within_a_context_are_right)
{
    PictureUnderWay picture;
    EXPECT(picture.client.holds_decoded(picture.reference));
    EXPECT_OK(picture.client.decode(picture.decoder, picture.reference, 3, picture.target));
    EXPECT_OK(vaDestroyContext(picture.client.display, picture.decoder));
    EXPECT_OK(vaDestroySurfaces(picture.client.display, &picture.target, 1));
    EXPECT(counter("misuses") == 0);
}

SCENARIO(syncing_a_processed_picture_without_its_context)
{
    Client client;
    const VAContextID processor = client.processor();
    const VASurfaceID target = client.surface();
    EXPECT_OK(client.process(processor, target, {client.surface()}));
    EXPECT_OK(client.sync(target));
    EXPECT(counter("misuses") == 0 && counter("repeated_syncs") == 0);
    EXPECT_OK(vaDestroyContext(client.display, processor));
    client.sync(target);
    EXPECT(counter("misuses") == 1 && counter("repeated_syncs") == 1);
}

SCENARIO(drawing_on_a_reference_between_its_uses)
{
    Client client;
    const VAContextID decoder = client.decoder();
    const VASurfaceID reference = client.surface(), target = client.surface();
    EXPECT_OK(client.decode(decoder, reference));
    const auto lineage = [&] {
        EXPECT_OK(client.decode(decoder, target, 2, reference));
        const Mapping mapping(client.display, target);
        return Bytes(mapping.row(0) + 12, mapping.row(0) + 16);
    };
    const Bytes right = lineage();
    EXPECT(client.holds_decoded(reference));
    EXPECT(lineage() == right && counter("misuses") == 0);

    Mapping(client.display, reference).row(40)[40]++;
    EXPECT(lineage() != right && counter("misuses") == 1);
}
