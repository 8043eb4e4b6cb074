// What an encoder reads, and when.
#include "client.h"

namespace {

bool has_stamp(const std::optional<std::string> &bitstream)
{
    return bitstream && bitstream->find("head=53494d47") != std::string::npos;
}

template <class T> VABufferID misc(Client &client, VAContextID context, VAEncMiscParameterType type, T value)
{
    struct __attribute__((packed)) Typed {
        VAEncMiscParameterType type;
        T value;
    };
    return client.buffer(context, VAEncMiscParameterBufferType, Typed{type, value});
}

// The parameters of an H.264 picture at QP 31, with two slices.
std::vector<VABufferID> h264_picture(Client &client, VAContextID context)
{
    const VAEncPictureParameterBufferH264 picture{.coded_buf = client.coded_buffer(context),
                                                  .pic_init_qp = 26};
    const VAEncSliceParameterBufferH264 slice{.slice_qp_delta = 5};
    return {client.buffer(context, VAEncPictureParameterBufferType, picture),
            client.buffer(context, VAEncSliceParameterBufferType, slice),
            client.buffer(context, VAEncSliceParameterBufferType, slice)};
}

} // namespace

SCENARIO(an_input_overwritten_before_the_sync_gives_wrong_data)
{
    Client client;
    const VAContextID encoder = client.encoder();
    const VASurfaceID input = client.decoded_surface();
    const Exported exported(client.display, input);
    EXPECT_OK(client.encode(encoder, input));
    EXPECT(has_stamp(client.bitstream()));

    EXPECT_OK(client.encode(encoder, input));
    exported.data[0] = 0;
    EXPECT(!has_stamp(client.bitstream()));
}

SCENARIO(an_encoder_waits_for_the_picture_that_makes_its_input)
{
    set_knob("SIMGPU_LATENCY_US", "5000");
    Client client;
    const VASurfaceID surface = client.surface();
    EXPECT_OK(client.decode(client.decoder(), surface));
    EXPECT_OK(client.encode(client.encoder(), surface));
    EXPECT(has_stamp(client.bitstream()));
    EXPECT(counter("misuses") == 0);
}

SCENARIO(a_hung_or_stalled_encoder_leaves_its_input_readable)
{
    Client client;
    const VASurfaceID input = client.decoded_surface();
    simgpu::set_fault("hang:1,stall:2");
    EXPECT_OK(client.encode(client.encoder(), input));
    EXPECT(!client.bitstream());
    EXPECT_OK(client.encode(client.encoder(), input));
    EXPECT(client.holds_decoded(input));
}

SCENARIO(the_settings_of_the_latest_picture_are_counters)
{
    Client client;
    const VAContextID context =
        client.context(VAProfileH264High, VAEntrypointEncSliceLP, {{VAConfigAttribRateControl, VA_RC_QVBR}});
    const VAEncMiscParameterRateControl rate{
        .bits_per_second = 2000, .target_percentage = 50, .min_qp = 10, .max_qp = 40, .quality_factor = 23};
    auto buffers = h264_picture(client, context);
    buffers.insert(
        buffers.end(),
        {misc(client, context, VAEncMiscParameterTypeRateControl, rate),
         misc(client, context, VAEncMiscParameterTypeFrameRate,
              VAEncMiscParameterFrameRate{1001 << 16 | 30000}),
         misc(client, context, VAEncMiscParameterTypeHRD, VAEncMiscParameterHRD{.buffer_size = 4000}),
         misc(client, context, VAEncMiscParameterTypeMaxFrameSize,
              VAEncMiscParameterBufferMaxFrameSize{.max_frame_size = 900}),
         misc(client, context, VAEncMiscParameterTypeQualityLevel, VAEncMiscParameterBufferQualityLevel{7}),
         misc(client, context, VAEncMiscParameterTypeROI, VAEncMiscParameterBufferROI{3}),
         misc(client, context, VAEncMiscParameterTypeRIR, VAEncMiscParameterRIR{{{1}}, 0, 4})});
    EXPECT_OK(client.submit(context, client.surface(), buffers));

    const std::pair<const char *, long> expected[] = {{"qp", 31},
                                                      {"min_qp", 10},
                                                      {"max_qp", 40},
                                                      {"max_frame_size", 900},
                                                      {"cpb_size", 4000},
                                                      {"roi_count", 3},
                                                      {"slices", 2},
                                                      {"intra_refresh", 4},
                                                      {"quality", 23},
                                                      {"target_usage", 7},
                                                      {"rate_control", VA_RC_QVBR},
                                                      {"frame_rate_milli", 29970},
                                                      {"bitrate", 1000},
                                                      {"max_bitrate", 2000}};
    for (const auto &[name, value] : expected)
        harness::expect(counter(std::string("last_") + name) == value, name, __FILE__, __LINE__);

    EXPECT_OK(client.submit(context, client.surface(), h264_picture(client, context)));
    EXPECT(counter("last_cpb_size") == 4000 && counter("last_roi_count") == 0 &&
           counter("last_intra_refresh") == 0);
    EXPECT_OK(client.encode(client.encoder(), client.surface()));
    EXPECT(counter("last_quality") == 80 && counter("last_cpb_size") == 0);
}
