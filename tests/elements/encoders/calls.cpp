// Temporal layers, and losses that cost no keyframe. On a GPU the pictures are not true ones, and the headers
// that reach the driver tell what each frame refers to.
#include "judge.h"

#include <algorithm>

using namespace rig;

namespace {

const Texts layered_codecs = {"vp8", "vp9", "av1", "h264", "h265"};
const std::string for_a_call = "low-latency=true rate-control=cbr bitrate=600 gop-size=1000 ";

int field_of(const Frame &frame, const char *meta_name, const char *field)
{
    GstCustomMeta *meta = gst_buffer_get_custom_meta(frame.buffer.get(), meta_name);
    unsigned value = 0;
    CHECK(meta && gst_structure_get_uint(gst_custom_meta_get_structure(meta), field, &value));
    return int(value);
}

int layer_of(const Frame &frame)
{
    return field_of(frame, "GstStatefulLayerMeta", "layer-id");
}

// What FFmpeg makes of `some` is what it makes of those frames among `all`.
void check_same_pixels(const Encoding &run, const Frames &all, const Frames &some)
{
    const Texts whole = true_pictures(run, all), partial = true_pictures(run, some);
    Numbers different;
    for (size_t i = 0; i < some.size(); i++)
        if (partial[i] != whole.at(number_of(some[i])))
            different.push_back(number_of(some[i]));
    CHECK_EQ(different, Numbers{});
}

void report_loss(Encoding &run, int number)
{
    const Frames frames = run.await_frames(run.fed());
    g_signal_emit_by_name(run.element(), "invalidate-references", guint64(frames.at(number).pts()));
}

Frames without(Frames frames, int first, int end)
{
    std::erase_if(frames,
                  [&](const Frame &frame) { return number_of(frame) >= first && number_of(frame) < end; });
    return frames;
}

// The earlier frames that this one is predicted from. Its slice header derives them from the SPS's set of the
// latest five, moved back by one frame.
Numbers h265_references(const Frames &frames, int number)
{
    const auto last = [&](const std::string &name) {
        return header_values("h265", part(frames, 0, number + 1), name).back();
    };
    CHECK_EQ(last("short_term_ref_pic_set_sps_flag"), 0);
    CHECK_EQ(last("inter_ref_pic_set_prediction_flag"), 1);
    CHECK_EQ(last("abs_delta_rps_minus1"), 0);
    Numbers references;
    for (int i = 0; i <= 5; i++)
        if (last("used_by_curr_pic_flag[" + std::to_string(i) + "]"))
            references.push_back(number - (i == 5 ? 1 : i + 2));
    return references;
}

bool recovers(const Encoding &run)
{
    return run.on_gpu() ? run.codec.starts_with('h') : run.codec != "h265";
}

} // namespace

TEST_EACH(frames_name_their_layer_and_the_lower_layers_decode_alone, 2 * layered_codecs.size())
{
    const std::string &codec = layered_codecs[round / 2];
    const int layers = 2 + round % 2;
    Encoding run(codec, for_a_call + "scalability-mode=L1T" + std::to_string(layers));
    run.feed(18);
    run.force_keyframe();
    run.change("bitrate=500");
    run.feed(9);
    Frames frames = finish_and_check(run);
    if (codec.starts_with('h') && !run.on_gpu()) {
        CHECK_SAYS(run.warnings().at(0), "scalability-mode=L1T1 is in force");
        return CHECK(!frames[1].has(GST_BUFFER_FLAG_DROPPABLE));
    }
    CHECK_EQ(run.warnings(), Texts{});
    CHECK_EQ(keyframes_of(frames), Numbers{0, 18});
    const Numbers pattern = layers == 2 ? Numbers{0, 1, 0, 1} : Numbers{0, 2, 1, 2};
    for (const Frame &frame : frames) {
        CHECK_EQ(layer_of(frame), pattern[number_of(frame) % 18 % 4]);
        CHECK_EQ(frame.has(GST_BUFFER_FLAG_DROPPABLE), layer_of(frame) == layers - 1);
    }
    if (run.stamped())
        return;
    const Frames all = frames;
    for (int top = layers - 1; top > 0; top--) {
        std::erase_if(frames, [&](const Frame &frame) { return layer_of(frame) == top; });
        check_same_pixels(run, all, frames);
    }
}

TEST_EACH(the_headers_have_the_layer_that_the_meta_names, 4)
{
    const std::string &codec = layered_codecs[1 + round];
    Encoding run(codec, for_a_call + "scalability-mode=L1T3");
    run.feed(6);
    run.force_keyframe();
    run.feed(4);
    const Frames frames = run.finish();
    if (codec.starts_with('h') && !run.on_gpu())
        return CHECK_EQ(run.warnings().size(), 1);
    for (const Frame &frame : frames) {
        if (!frame.has(GST_BUFFER_FLAG_DELTA_UNIT) || layer_of(frame) == 0)
            continue;
        // The headers of the frames so far end with this one's.
        const auto last = [&](const char *name) {
            return header_values(codec, part(frames, 0, number_of(frame) + 1), name).back();
        };
        if (codec == "h264")
            CHECK_EQ(last("nal_ref_idc") == 0, layer_of(frame) == 2);
        else if (codec == "vp9")
            CHECK_EQ(last("refresh_frame_flags") & 1, 0);
        else
            CHECK_EQ(codec == "av1" ? last("temporal_id") : last("nuh_temporal_id_plus1") - 1,
                     layer_of(frame));
    }
}

TEST_EACH(layers_keep_to_the_bitrate_and_follow_a_new_one, on_gpu("vp9enc") ? 4 : 3)
{
    Encoding run(layered_codecs[round + on_gpu("vp9enc")],
                 for_a_call + "scalability-mode=L1T3 target-usage=7", {.grain = 40});
    // libaom takes seconds to make up for its first frames of noise.
    run.feed(150);
    run.change("bitrate=300");
    run.feed(75);
    const Frames frames = run.finish();
    check_rate(run, part(frames, 100, 150), 600, 0.15);
    check_rate(run, part(frames, 175), 300, 0.15);
}

TEST(rtpvp8pay_sends_the_layers)
{
    Encoding run("vp8", for_a_call + "scalability-mode=L1T3");
    run.feed(5);
    const Frames frames = run.finish();
    CHECK_EQ(each(frames, [](const Frame &frame) { return field_of(frame, "GstVP8Meta", "tl0picidx"); }),
             Numbers{1, 1, 1, 1, 2});
    const Owned<GstHarness, gst_harness_teardown> payloader(gst_harness_new_parse("rtpvp8pay mtu=65000"));
    gst_harness_set_src_caps(payloader.get(), gst_caps_ref(frames[0].caps.get()));
    for (const Frame &frame : frames) {
        const Frame packet{
            BufferPtr(gst_harness_push_and_pull(payloader.get(), gst_buffer_ref(frame.buffer.get())))};
        // After RTP's header come two bytes of flags, TL0PICIDX, and the layer in two bits.
        CHECK_EQ(uint8_t(packet.bytes().at(15)) >> 6, layer_of(frame));
    }
}

TEST_EACH(after_a_reported_loss_the_stream_is_whole_again, 2 * layered_codecs.size())
{
    const std::string &codec = layered_codecs[round / 2];
    const bool has_layers = round % 2 && !codec.starts_with('h') && !on_gpu(codec + "enc");
    Encoding run(codec, for_a_call + (has_layers  ? "scalability-mode=L1T3"
                                      : round % 2 ? "target-usage=7"
                                                  : ""));
    // The second loss takes a checkpoint with it, and the third the frame that mended the second.
    Numbers keyframes{0};
    for (const auto &[lost, known] : {std::pair(5, 8), {19, 22}, {22, 23}}) {
        run.feed(known - run.fed());
        report_loss(run, lost);
        // As a call does. It must not make the engine forget its frames.
        if (recovers(run))
            run.change("bitrate=" + std::to_string(600 - known));
        if (!recovers(run))
            keyframes.push_back(known);
    }
    run.feed(16);
    const Frames frames = finish_and_check(run);
    CHECK_EQ(keyframes_of(frames), keyframes);
    CHECK_EQ(run.warnings(), Texts{});
    if (!run.stamped())
        check_same_pixels(run, frames, without(without(frames, 5, 8), 19, 23));
    else if (codec == "h264")
        CHECK_EQ(header_values(codec, part(frames, 0, 9), "abs_diff_pic_num_minus1").at(0), 3);
    else if (codec == "h265")
        // At target-usage=7 a frame has one reference, so the one after the mending frame needs no care.
        for (const auto &[number, reference] : {round % 2 ? std::pair(8, 4) : std::pair(9, 8), {23, 18}})
            CHECK_EQ(h265_references(frames, number), Numbers{reference});
}

TEST_EACH(a_loss_that_no_reference_outlasts_costs_a_keyframe_and_a_mended_one_nothing, layered_codecs.size())
{
    Encoding run(layered_codecs[round], for_a_call);
    run.feed(30);
    report_loss(run, 2);
    run.feed(3);
    report_loss(run, 29);
    run.feed(2);
    CHECK_EQ(keyframes_of(finish_and_check(run)), Numbers{0, 30});
}

TEST(with_b_frames_a_loss_costs_a_keyframe)
{
    Encoding run("h264", "b-frames=2 gop-size=1000");
    run.feed(20);
    g_signal_emit_by_name(run.element(), "invalidate-references", guint64(run.await_frames(2)[1].pts()));
    run.feed(4);
    CHECK_EQ(keyframes_of(finish_and_check(run)).size(), 2);
}

TEST(a_time_that_no_frame_has_gives_a_warning_and_a_keyframe)
{
    Encoding run("h264", for_a_call);
    run.feed(3);
    run.await_frames(3);
    g_signal_emit_by_name(run.element(), "invalidate-references", guint64(GST_CLOCK_TIME_NONE));
    run.feed(2);
    CHECK_EQ(keyframes_of(run.finish()), Numbers{0, 3});
    CHECK_SAYS(run.warnings().at(0), "which no recent frame has");
}
