// Slices of a limited size, and tiles.
#include "judge.h"

#include <algorithm>

using namespace rig;

TEST(no_slice_is_larger_than_max_slice_size)
{
    Encoding run("h264", "device=cpu low-latency=true max-slice-size=1000", {.grain = 48});
    run.feed(3);
    run.change("max-slice-size=500");
    run.feed(3);
    const Frames frames = run.finish();
    CHECK_EQ(keyframes_of(frames), Numbers{0});
    CHECK(std::ranges::min(luma_psnr(run, frames)) > 30);
    const std::string start_code("\0\0\1", 3);
    for (const Frame &frame : frames) {
        const std::string bytes = frame.bytes() + start_code;
        size_t largest = 0;
        for (size_t at = bytes.find(start_code) + 3, end = 0; at < bytes.size(); at = end + 3) {
            end = bytes.find(start_code, at);
            if ((bytes[at] & 31) <= 5)
                largest = std::max(largest, end - at);
        }
        const size_t limit = number_of(frame) < 3 ? 1000 : 500;
        CHECK(largest > limit / 2 && largest <= limit);
    }
}

TEST_EACH(frames_have_the_tiles_that_are_asked_for, 3)
{
    const std::string codec = Texts{"vp9", "av1", "h265"}[round];
    Encoding run(codec, "tile-columns=2 tile-rows=2 target-usage=7", {640, 384});
    run.feed(2);
    const Frames frames = finish_and_check(run);
    if (codec == "h265" && !run.on_gpu())
        return CHECK_SAYS(run.warnings().at(0), "x265 has no tiles");
    CHECK_EQ(run.warnings(), Texts{});
    const auto values = [&](const char *name) { return header_values(codec, {frames[0]}, name); };
    if (codec == "h265") {
        CHECK_EQ(values("num_tile_columns_minus1"), Numbers{1});
        CHECK_EQ(values("num_tile_rows_minus1"), Numbers{1});
    } else if (codec == "av1" && values("uniform_tile_spacing_flag") == Numbers{0}) {
        CHECK_EQ(values("width_in_sbs_minus_1[1]"), Numbers{4});
        CHECK_EQ(values("height_in_sbs_minus_1[1]"), Numbers{2});
    } else {
        CHECK_EQ(values("tile_cols_log2"), Numbers{1});
        CHECK_EQ(values("tile_rows_log2"), Numbers{1});
    }
}
