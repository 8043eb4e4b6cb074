#include "core/codec.h"

#include <algorithm>

namespace stateful {
namespace {

using enum Chroma;

constexpr Profile h264_profiles[] = {
    {"high", {yuv420, 8}},
    {"main", {yuv420, 8}},
    {"constrained-baseline", {yuv420, 8}, {}, false},
    {"high-10", {yuv420, 10}, {yuv420, 10}},
    {"high-4:2:2", {yuv422, 10}, {yuv422, 8}},
    {"high-4:4:4", {yuv444, 10}, {yuv444, 8}},
};
constexpr Profile h265_profiles[] = {
    {"main", {yuv420, 8}},
    {"main-10", {yuv420, 10}, {yuv420, 10}},
    {"main-12", {yuv420, 12}, {yuv420, 12}},
    {"main-422-10", {yuv422, 10}, {yuv422, 10}},
    {"main-422-12", {yuv422, 12}, {yuv422, 12}},
    {"main-444", {yuv444, 8}, {yuv444, 8}},
    {"main-444-10", {yuv444, 10}, {yuv444, 10}},
    {"main-444-12", {yuv444, 12}, {yuv444, 12}},
};
constexpr Profile vp8_profiles[] = {{"0", {yuv420, 8}}};
constexpr Profile vp9_profiles[] = {
    {"0", {yuv420, 8}},
    {"2", {yuv420, 12}, {yuv420, 10}},
    {"1", {yuv444, 8}, {yuv444, 8}},
    {"3", {yuv444, 12}, {yuv444, 10}},
};
constexpr Profile av1_profiles[] = {
    {"main", {yuv420, 10}},
    {"high", {yuv444, 10}, {yuv444, 8}},
    {"professional", {yuv444, 12}, {yuv420, 12}},
};
constexpr Profile jpeg_profiles[] = {{"baseline", {yuv444, 8}}};

// In the order of the enumeration.
constexpr CodecInfo table[] = {
    {Codec::h264, "h264", "H.264", true, 51, h264_profiles},
    {Codec::h265, "h265", "H.265", true, 51, h265_profiles},
    {Codec::vp8, "vp8", "VP8", false, 127, vp8_profiles},
    {Codec::vp9, "vp9", "VP9", false, 255, vp9_profiles},
    {Codec::av1, "av1", "AV1", false, 255, av1_profiles},
    {Codec::mpeg2, "mpeg2", "MPEG-2", true, 0, {}},
    {Codec::jpeg, "jpeg", "JPEG", true, 0, jpeg_profiles},
};

} // namespace

std::span<const CodecInfo> codecs()
{
    return table;
}

const CodecInfo &info_of(Codec codec)
{
    return table[size_t(codec)];
}

const Profile *find_profile(Codec codec, std::string_view name)
{
    const auto profiles = info_of(codec).profiles;
    const auto found = std::ranges::find(profiles, name, &Profile::name);
    return found == profiles.end() ? nullptr : &*found;
}

} // namespace stateful
