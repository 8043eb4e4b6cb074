// How the encoders spend their bits. The simulator has no rate control: there, the frames' notes show the
// rates, and driver.cpp has the rest.
#include "judge.h"

#include <algorithm>
#include <cmath>

using namespace rig;

namespace {

const Video grainy{.grain = 24};

void add_region(GstBuffer *buffer, int side, int delta)
{
    auto *meta = gst_buffer_add_video_region_of_interest_meta(buffer, "face", 0, 0, side, side);
    gst_video_region_of_interest_meta_add_param(
        meta, gst_structure_new("roi/va", "delta-qp", G_TYPE_INT, delta, nullptr));
}

} // namespace

TEST_EACH(cbr_keeps_to_its_target_and_follows_a_change_within_a_second, video_codecs.size())
{
    Encoding run(video_codecs[round], "rate-control=cbr bitrate=400 target-usage=6 gop-size=1000", grainy);
    run.feed(250);
    run.change("bitrate=800");
    run.feed(75);
    const Frames frames = run.finish();
    check_rate(run, part(frames, 0, 250), 400, 0.05);
    check_rate(run, part(frames, 275), 800, 0.1);
}

TEST_EACH(no_frame_passes_max_frame_size_from_the_frame_on_which_it_is_set, h26x_codecs.size())
{
    constexpr size_t limit = 6000;
    Encoding run(h26x_codecs[round], "bitrate=1000 gop-size=5", {.grain = 64});
    run.feed(10);
    run.change("max-frame-size=" + std::to_string(limit));
    run.feed(10);
    const Frames frames = run.finish();
    const auto largest = [](const Frames &some) {
        return std::ranges::max(each(some, [](const Frame &frame) { return frame.bytes().size(); }));
    };
    CHECK(run.stamped() || largest(part(frames, 0, 10)) > limit);
    CHECK(largest(part(frames, 10)) <= limit);
    CHECK_EQ(run.warnings(), Texts{});
}

TEST_EACH(the_headers_state_cpb_size, h26x_codecs.size())
{
    Encoding run(h26x_codecs[round], "rate-control=cbr cpb-size=1024 disable-hrd-conformance=false");
    run.feed(1);
    const Frames frames = run.finish();
    const int scale = header_values(run.codec, frames, "cpb_size_scale").at(0);
    CHECK_EQ((header_values(run.codec, frames, "cpb_size_value_minus1[0]").at(0) + 1) << (4 + scale),
             1'024'000);
}

TEST_EACH(a_region_of_interest_gets_a_better_picture_or_a_warning, all_encoders.size())
{
    const std::string &codec = all_encoders[round];
    constexpr int side = 64;
    Encoding run(codec, if_video(codec, "bitrate=300"), grainy);
    run.feed(10);
    for (int i = 0; i < 3; i++) {
        BufferPtr buffer = run.next();
        add_region(buffer.get(), side, -20);
        run.feed(std::move(buffer));
    }
    const Frames frames = run.finish();
    const bool has_regions = codec.starts_with('h') || (codec.starts_with("vp") && !run.on_gpu());
    CHECK_EQ(run.warnings().size(), has_regions ? 0 : 1);
    if (!has_regions)
        return CHECK_SAYS(run.warnings()[0], "Regions of interest have no effect");
    if (run.stamped())
        return check_pictures(run, frames, 0, 13);
    const auto inside = luma_psnr(run, frames, side), whole = luma_psnr(run, frames);
    CHECK(inside[9] < whole[9] + 1);
    CHECK(inside[12] > whole[12] + 2);
}

TEST_EACH(frames_have_the_slices_that_are_asked_for, h26x_codecs.size())
{
    Encoding run(h26x_codecs[round], "num-slices=2", {256, 256});
    run.feed(2);
    run.change("num-slices=4");
    run.feed(2);
    const Frames frames = finish_and_check(run);
    const char *slice = round == 0 ? "first_mb_in_slice" : "first_slice_segment_in_pic_flag";
    CHECK_EQ(header_values(run.codec, frames, slice).size(), 2 * 2 + 2 * 4);
}

TEST_EACH(intra_refresh_replaces_periodic_keyframes_and_h264_marks_its_waves, h26x_codecs.size())
{
    Encoding run(h26x_codecs[round], "intra-refresh=true gop-size=6");
    run.feed(26);
    run.force_keyframe();
    run.feed(2);
    const Frames frames = finish_and_check(run);
    CHECK_EQ(keyframes_of(frames), Numbers{0, 26});
    if (run.codec == "h264")
        CHECK(header_values(run.codec, frames, "recovery_frame_cnt").size() >= 3);
}
