// VP9 in which intra-only frames stand where keyframes would, as in libvpx's test vector of that name.
#include "elements/decoders/feeding.h"

#include <bitset>
#include <regex>

using namespace rig;

namespace {

using Packets = std::vector<std::string>;

constexpr int frame_count = 6;

struct Section {
    explicit Section(const std::string &size)
        : file(clips::file_of({"vp9", frame_count, size, "-lag-in-frames 0"})),
          packets(clips::packets_of(file))
    {
    }

    // Only the uncompressed headers of the two kinds of frame differ. It fills the `slots`, and is hidden.
    std::string keyframe_as_intra_only(uint8_t slots, unsigned reset_frame_context) const
    {
        const std::string trace = clips::output_of(
            "ffmpeg -nostdin -i '" + file + "' -c copy -bsf:v trace_headers -frames:v 1 -f null - 2>&1");
        std::smatch last_field;
        CHECK(std::regex_search(trace, last_field, std::regex("\\] (\\d+) +header_size_in_bytes ")));
        const size_t size_at = 36, end = std::stoul(last_field[1]) + 16;

        std::string old_bits;
        for (const char byte : packets[0].substr(0, (end + 7) / 8))
            old_bits += std::bitset<8>(byte).to_string();
        const std::string sync_code = old_bits.substr(8, 24);
        std::string bits = "100001001" + std::bitset<2>(reset_frame_context).to_string() + sync_code +
                           std::bitset<8>(slots).to_string() + old_bits.substr(size_at, end - size_at);
        bits.resize((bits.size() + 7) / 8 * 8, '0');
        std::string frame;
        for (size_t at = 0; at < bits.size(); at += 8)
            frame += char(std::bitset<8>(bits, at, 8).to_ulong());
        return frame + packets[0].substr(old_bits.size() / 8);
    }

    // The same pictures. One superframe fills the three slots that are in use, and shows the first.
    Packets without_keyframe(unsigned reset_frame_context) const
    {
        const char marker = char(0xc0 | 1 << 3 | 3); // Four frames, with sizes of two bytes.
        std::string frames, index{marker};
        for (const uint8_t slots : {1, 2, 4, 0}) {
            const std::string frame = slots ? keyframe_as_intra_only(slots, reset_frame_context) : "\x88";
            frames += frame;
            index += {char(frame.size()), char(frame.size() >> 8)};
        }
        Packets result = packets;
        result[0] = frames + index + marker;
        return result;
    }

    std::string file;
    Packets packets;
};

Frames decoded(const std::vector<Packets> &sections)
{
    Frames input;
    for (const Packets &section : sections)
        for (const std::string &bytes : section)
            input.push_back(with_caps({buffer_with(bytes, input.size() * period)}, "video/x-vp9"));
    Frames frames = Decoding("vp9").decode(input);
    CHECK_EQ(times_of(frames), times(0, input.size()));
    CHECK(std::ranges::none_of(frames,
                               [](const Frame &frame) { return frame.has(GST_BUFFER_FLAG_CORRUPTED); }));
    return frames;
}

// A stamp tells of the coded data, which differs.
void check_same(const Frames &frames, const Frames &expected)
{
    CHECK_EQ(each(frames, size_of), each(expected, size_of));
    if (!stamped("vp9dec"))
        CHECK_EQ(marks_of(frames), marks_of(expected));
}

TEST_EACH(vp9_may_begin_with_intra_only_frames, 2)
{
    const Section section("176x144");
    check_same(decoded({section.without_keyframe(2 + round), section.packets}),
               decoded({section.packets, section.packets}));
}

TEST_EACH(intra_only_frames_may_change_the_size, 2)
{
    const Section first("176x144"), second(round == 0 ? "96x80" : "320x240");
    check_same(decoded({first.packets, second.without_keyframe(3), first.without_keyframe(3)}),
               decoded({first.packets, second.packets, first.packets}));
}

} // namespace
