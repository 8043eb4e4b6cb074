// When pixels appear, and where they lie.
#include "client.h"

#include <set>

SCENARIO(a_read_before_the_sync_gives_wrong_data)
{
    Client client;
    const VASurfaceID target = client.surface();
    const Exported exported(client.display, target);
    EXPECT_OK(client.decode(client.decoder(), target));
    EXPECT(!exported.is_decoded());
    EXPECT_OK(client.sync(target));
    EXPECT(exported.is_decoded());
}

SCENARIO(a_map_waits_for_the_picture)
{
    set_knob("SIMGPU_LATENCY_US", "5000");
    Client client;
    const VASurfaceID target = client.surface();
    EXPECT_OK(client.decode(client.decoder(), target));
    EXPECT(client.holds_decoded(target));
}

SCENARIO(a_picture_under_way_is_reported_as_such)
{
    Client client;
    const VASurfaceID target = client.surface();
    simgpu::set_latency_us(an_hour_us);
    EXPECT_OK(client.decode(client.decoder(), target));
    VASurfaceStatus status{};
    EXPECT_OK(vaQuerySurfaceStatus(client.display, target, &status));
    EXPECT(status == VASurfaceRendering);
    EXPECT(vaSyncSurface2(client.display, target, 0) == VA_STATUS_ERROR_TIMEDOUT);
}

SCENARIO(new_surfaces_hold_garbage)
{
    Client client;
    const Mapping one(client.display, client.surface()), other(client.display, client.surface());
    const uint8_t *chroma = one.row(side / 2 - 1, 1);
    EXPECT(std::set(chroma, chroma + side).size() > side / 2);
    EXPECT(std::memcmp(one.row(0), other.row(0), side) != 0);
}

SCENARIO(pitches_and_offsets_are_not_the_obvious_ones)
{
    Client client;
    VASurfaceID surface = no_surface;
    EXPECT_OK(vaCreateSurfaces(client.display, VA_RT_FORMAT_YUV420, 256, 256, &surface, 1, nullptr, 0));
    const VAImage image = Mapping(client.display, surface).image;
    EXPECT(image.pitches[0] > 256);
    EXPECT(image.offsets[1] > image.pitches[0] * 256);
}

SCENARIO(without_whole_pictures_only_the_stamp_is_written)
{
    set_knob("SIMGPU_PIXELS", "0");
    Client client;
    const Mapping mapping(client.display, client.decoded_surface());
    EXPECT(std::memcmp(mapping.row(0), "SIMG", 4) == 0);
    EXPECT(Bytes(mapping.row(1), mapping.row(2)) == Bytes(mapping.image.pitches[0]));
}

SCENARIO(busy_time_and_span_add_up)
{
    Client client;
    const VAContextID decoder = client.decoder();
    simgpu::set_latency_us(an_hour_us);
    for (int i = 0; i < 3; i++)
        EXPECT_OK(client.decode(decoder, client.surface()));
    EXPECT(counter("busy_us") == 3 * an_hour_us);
    EXPECT(counter("span_us") == 3 * an_hour_us);
    EXPECT(counter("max_queued") == 3);
}
