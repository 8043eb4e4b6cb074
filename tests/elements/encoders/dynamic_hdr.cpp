// HDR10+ and Dolby Vision through a transcode.
#include "elements/rig/pipeline.h"
#include "judge.h"
#include "support/clips.h"

#include <algorithm>

using namespace rig;

namespace {

constexpr int frame_count = 10;

std::string packed(std::initializer_list<std::pair<unsigned, uint32_t>> fields)
{
    std::string bytes;
    for (unsigned position = 0; auto [bits, value] : fields)
        for (; bits-- > 0; position++) {
            bytes.resize(position / 8 + 1);
            bytes.back() = char(bytes.back() | (uint64_t(value) >> bits & 1) << (7 - position % 8));
        }
    return bytes;
}

// ST 2094-40 with one window, whose display luminance names the frame. No two of its bytes are both 0.
std::string hdr10_plus_sei(int number)
{
    const std::string t35 = packed({{8, 0xb5},
                                    {16, 0x3c},
                                    {16, 1},
                                    {8, 4},
                                    {8, 1},
                                    {2, 1},
                                    {27, 9000 + number},
                                    {1, 0},
                                    {17, 99999},
                                    {17, 99999},
                                    {17, 99999},
                                    {17, 99999},
                                    {4, 0},
                                    {10, 1000},
                                    {3, 0}});
    return std::string("\0\0\1\x4e\x01\x04", 6) + char(t35.size()) + t35 + '\x80';
}

// The plugin does not read the payload, and ffprobe reports any.
std::string rpu(int number)
{
    return std::string("\0\0\1\x7c\x01\x19", 6) + "RPU " + char('a' + number) + '\x80';
}

// With no B-frames, so that the packets are in display order.
std::string source_file()
{
    const auto packets = clips::packets_of(clips::file_of(
        {.codec = "h265", .frames = frame_count, .options = "-bf 0 -x265-params bframes=0:log-level=none"}));
    std::string stream;
    for (int number = 0; std::string packet : packets) {
        // Ahead of the slice, which is the last NAL unit.
        packet.insert(packet.rfind(std::string("\0\0\1", 3)), hdr10_plus_sei(number));
        stream += packet + rpu(number++);
    }
    return clips::scratch_file("dynamic.h265", stream);
}

struct Transcode : Pipeline {
    Transcode(const std::string &file, const std::string &from, const std::string &to)
        : Pipeline("filesrc location=" + file + (from == "av1" ? " ! ivfparse ! " : " ! ") + from +
                   "parse ! " + described(from + "dec") + " ! " + described(to + "enc") +
                   (to == "h265" ? " b-frames=3" : "") + " ! fakesink name=sink")
    {
    }
};

Texts probed(const std::string &file, const std::string &pattern)
{
    std::istringstream lines(clips::output_of("ffprobe -v quiet -threads 1 -show_frames '" + file +
                                              "' | grep '" + pattern + "' || true"));
    Texts found;
    for (std::string line; std::getline(lines, line);)
        found.push_back(line.substr(line.find('=') + 1));
    return found;
}

void check_hdr10_plus(const std::string &file)
{
    Texts expected;
    for (int number = 0; number < frame_count; number++)
        expected.push_back(std::to_string(9000 + number) + "/1");
    CHECK_EQ(probed(file, "^targeted_system_display_maximum_luminance"), expected);
}

} // namespace

TEST(both_stay_on_their_frame_through_h265_with_b_frames)
{
    Transcode run(source_file(), "h265", "h265");
    Frames frames = run.run();
    CHECK_EQ(run.warnings(), Texts{});
    const std::string file = file_of("h265", frames);
    check_hdr10_plus(file);
    CHECK_EQ(probed(file, "Dolby Vision RPU").size(), frame_count);
    std::ranges::stable_sort(frames, {}, &Frame::pts);
    for (int number = 0; const Frame &frame : frames)
        CHECK(frame.bytes().ends_with(rpu(number++)));
}

TEST(hdr10_plus_goes_into_av1_and_comes_out_again)
{
    Transcode there(source_file(), "h265", "av1");
    const std::string av1 = file_of("av1", there.run());
    CHECK_EQ(there.warnings().size(), 1);
    CHECK_SAYS(there.warnings()[0], "Dolby Vision metadata is left out");
    Transcode back(av1, "av1", "h265");
    check_hdr10_plus(file_of("h265", back.run()));
}
