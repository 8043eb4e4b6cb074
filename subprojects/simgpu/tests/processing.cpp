// Geometry and colour in video processing.
#include "client.h"

namespace {

// The pipeline's result, in a new surface.
VASurfaceID processed(Client &client, uint32_t fourcc, const VAProcPipelineParameterBuffer &pipeline)
{
    const VASurfaceID target = client.surface(fourcc);
    EXPECT_OK(client.process(client.processor(), target, pipeline));
    return target;
}

VASurfaceID red_surface(Client &client)
{
    const VASurfaceID surface = client.surface(VA_FOURCC_BGRA);
    const Mapping mapping(client.display, surface);
    for (unsigned y = 0; y < side; y++)
        for (size_t x = 0; x < side; x++)
            std::memcpy(mapping.row(y) + 4 * x, Bytes{0, 0, 255, 255}.data(), 4);
    return surface;
}

Bytes first_bytes(Client &client, VASurfaceID surface, unsigned size, unsigned plane = 0)
{
    const Mapping mapping(client.display, surface);
    return {mapping.row(0, plane), mapping.row(0, plane) + size};
}

} // namespace

SCENARIO(a_crop_is_scaled_and_placed_on_the_background)
{
    Client client;
    const VASurfaceID source = client.surface();
    const VARectangle crop{8, 4, 16, 40}, place{10, 20, 32, 20};
    const Mapping out(client.display, processed(client, VA_FOURCC_NV12,
                                                {.surface = source,
                                                 .surface_region = &crop,
                                                 .output_region = &place,
                                                 .output_background_color = 0xff000000}));
    const Mapping in(client.display, source);
    for (unsigned y = 0; y < side; y++)
        for (unsigned x = 0; x < side; x++) {
            const bool inside = x >= 10 && x < 42 && y >= 20 && y < 40;
            EXPECT(out.row(y)[x] == (inside ? in.row(4 + (y - 20) * 2)[8 + (x - 10) / 2] : 16));
        }
    EXPECT(out.row(10, 1)[10] == in.row(2, 1)[8] && out.row(10, 1)[11] == in.row(2, 1)[9]);
    EXPECT(out.row(0, 1)[0] == 128);
}

SCENARIO(a_region_outside_its_surface_is_refused)
{
    Client client;
    const VARectangle too_wide{2, 0, side, side};
    EXPECT(client.process(client.processor(), client.surface(), {client.surface(), &too_wide}) ==
           VA_STATUS_ERROR_INVALID_PARAMETER);
}

SCENARIO(matrix_and_range_decide_the_samples)
{
    Client client;
    const auto red_as = [&](VAProcColorStandardType standard, uint8_t range) {
        const VAProcPipelineParameterBuffer pipeline{.surface = red_surface(client),
                                                     .output_color_standard = standard,
                                                     .output_color_properties = {.color_range = range}};
        return first_bytes(client, processed(client, VA_FOURCC_YUY2, pipeline), 4);
    };
    EXPECT(red_as(VAProcColorStandardBT601, VA_SOURCE_RANGE_REDUCED) == Bytes{81, 90, 81, 240});
    EXPECT(red_as(VAProcColorStandardBT709, VA_SOURCE_RANGE_REDUCED) == Bytes{63, 102, 63, 240});
    EXPECT(red_as(VAProcColorStandardBT2020, VA_SOURCE_RANGE_REDUCED) == Bytes{74, 97, 74, 240});
    EXPECT(red_as(VAProcColorStandardBT601, VA_SOURCE_RANGE_FULL) == Bytes{76, 85, 76, 255});
}

SCENARIO(each_format_has_its_own_layout)
{
    Client client;
    const VASurfaceID red = processed(client, VA_FOURCC_NV12, {red_surface(client)});
    const auto red_as = [&](uint32_t fourcc, unsigned size, unsigned plane = 0) {
        return first_bytes(client, processed(client, fourcc, {red}), size, plane);
    };
    EXPECT(red_as(VA_FOURCC_NV12, 2, 1) == Bytes{90, 240});
    EXPECT(red_as(VA_FOURCC_I420, 1, 1) == Bytes{90});
    EXPECT(red_as(VA_FOURCC_YV12, 1, 1) == Bytes{240});
    EXPECT(red_as(VA_FOURCC_UYVY, 4) == Bytes{90, 81, 240, 81});
    EXPECT(red_as(VA_FOURCC_AYUV, 4) == Bytes{240, 90, 81, 255});
    EXPECT(red_as(VA_FOURCC_RGBA, 4) == Bytes{254, 0, 0, 255});
    EXPECT(red_as(VA_FOURCC_P016, 4, 1) == Bytes{0, 90, 0, 240});
    EXPECT(red_as(VA_FOURCC_P010, 4, 1) == Bytes{0, 90, 0, 240});
    EXPECT(red_as(VA_FOURCC_Y210, 8) == Bytes{0, 81, 0, 90, 0, 81, 0, 240});
    EXPECT(red_as(VA_FOURCC_Y410, 4) == Bytes{0x68, 0x11, 0x05, 0xfc});
}

SCENARIO(a_stamp_survives_cropping_and_conversion)
{
    Client client;
    const VASurfaceID source = client.decoded_surface();
    const VARectangle crop{8, 8, 16, 16};
    EXPECT(first_bytes(client, processed(client, VA_FOURCC_BGRA, {source, &crop}), 16) ==
           first_bytes(client, source, 16));
}
