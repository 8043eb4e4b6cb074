#include "backends/vpl/codec_table.h"

#include "core/error.h"

#include <algorithm>
#include <cctype>

namespace stateful::vpl {
namespace {

using enum Codec;
using enum PixelFormat;

// In the order of the enumeration.
constexpr GpuCodec codec_table[] = {
    {h264, MFX_CODEC_AVC, true},   {h265, MFX_CODEC_HEVC, true}, {vp8, MFX_CODEC_VP8, false},
    {vp9, MFX_CODEC_VP9, false},   {av1, MFX_CODEC_AV1, false},  {mpeg2, MFX_CODEC_MPEG2, true},
    {jpeg, MFX_CODEC_JPEG, false},
};

struct GpuFormat {
    PixelFormat pixels;
    mfxU32 fourcc;
    mfxU16 chroma;
    bool in_high_bits = false;
};

constexpr GpuFormat format_table[] = {
    {nv12, MFX_FOURCC_NV12, MFX_CHROMAFORMAT_YUV420},
    {p010, MFX_FOURCC_P010, MFX_CHROMAFORMAT_YUV420, true},
    {p012, MFX_FOURCC_P016, MFX_CHROMAFORMAT_YUV420, true},
    {yuy2, MFX_FOURCC_YUY2, MFX_CHROMAFORMAT_YUV422},
    {y210, MFX_FOURCC_Y210, MFX_CHROMAFORMAT_YUV422, true},
    {y212, MFX_FOURCC_Y216, MFX_CHROMAFORMAT_YUV422, true},
    {vuya, MFX_FOURCC_AYUV, MFX_CHROMAFORMAT_YUV444},
    {y410, MFX_FOURCC_Y410, MFX_CHROMAFORMAT_YUV444},
    {y412, MFX_FOURCC_Y416, MFX_CHROMAFORMAT_YUV444, true},
};

} // namespace

const GpuCodec &gpu_codec(Codec codec)
{
    return codec_table[size_t(codec)];
}

const std::vector<GpuProfile> &gpu_profiles()
{
    static const std::vector<GpuProfile> table = {
        {h264, "high", MFX_PROFILE_AVC_HIGH, VAProfileH264High, {nv12}},
        {h264, "main", MFX_PROFILE_AVC_MAIN, VAProfileH264Main, {nv12}},
        {h264,
         "constrained-baseline",
         MFX_PROFILE_AVC_CONSTRAINED_BASELINE,
         VAProfileH264ConstrainedBaseline,
         {nv12}},
        // Hardly any baseline stream uses what the constrained profile lacks, and the runtime refuses those
        // that do.
        {h264, "baseline", MFX_PROFILE_AVC_BASELINE, VAProfileH264ConstrainedBaseline, {nv12}},
        {h264, "progressive-high", MFX_PROFILE_AVC_PROGRESSIVE_HIGH, VAProfileH264High, {nv12}},
        {h264, "constrained-high", MFX_PROFILE_AVC_CONSTRAINED_HIGH, VAProfileH264High, {nv12}},
        {h265, "main", MFX_PROFILE_HEVC_MAIN, VAProfileHEVCMain, {nv12}},
        {h265, "main-still-picture", MFX_PROFILE_HEVC_MAINSP, VAProfileHEVCMain, {nv12}},
        {h265, "main-10", MFX_PROFILE_HEVC_MAIN10, VAProfileHEVCMain10, {nv12, p010}},
        {h265, "main-12", MFX_PROFILE_HEVC_REXT, VAProfileHEVCMain12, {nv12, p010, p012}},
        {h265, "main-422-10", MFX_PROFILE_HEVC_REXT, VAProfileHEVCMain422_10, {yuy2, y210}},
        {h265, "main-422-12", MFX_PROFILE_HEVC_REXT, VAProfileHEVCMain422_12, {yuy2, y210, y212}},
        {h265, "main-444", MFX_PROFILE_HEVC_REXT, VAProfileHEVCMain444, {vuya}},
        {h265, "main-444-10", MFX_PROFILE_HEVC_REXT, VAProfileHEVCMain444_10, {vuya, y410}},
        {h265, "main-444-12", MFX_PROFILE_HEVC_REXT, VAProfileHEVCMain444_12, {vuya, y410, y412}},
        {vp8, "0", MFX_PROFILE_VP8_0, VAProfileVP8Version0_3, {nv12}},
        {vp8, "1", MFX_PROFILE_VP8_1, VAProfileVP8Version0_3, {nv12}},
        {vp8, "2", MFX_PROFILE_VP8_2, VAProfileVP8Version0_3, {nv12}},
        {vp8, "3", MFX_PROFILE_VP8_3, VAProfileVP8Version0_3, {nv12}},
        {vp9, "0", MFX_PROFILE_VP9_0, VAProfileVP9Profile0, {nv12}},
        {vp9, "2", MFX_PROFILE_VP9_2, VAProfileVP9Profile2, {p010, p012}},
        {vp9, "1", MFX_PROFILE_VP9_1, VAProfileVP9Profile1, {vuya}},
        {vp9, "3", MFX_PROFILE_VP9_3, VAProfileVP9Profile3, {y410, y412}},
        {av1, "main", MFX_PROFILE_AV1_MAIN, VAProfileAV1Profile0, {nv12, p010}},
        {av1, "high", MFX_PROFILE_AV1_HIGH, VAProfileAV1Profile1, {vuya, y410}},
        {mpeg2, "main", MFX_PROFILE_MPEG2_MAIN, VAProfileMPEG2Main, {nv12}},
        {mpeg2, "simple", MFX_PROFILE_MPEG2_SIMPLE, VAProfileMPEG2Simple, {nv12}},
        {jpeg, "baseline", MFX_PROFILE_JPEG_BASELINE, VAProfileJPEGBaseline, {nv12, yuy2}},
    };
    return table;
}

const GpuProfile *find_gpu_profile(Codec codec, std::string_view name)
{
    // An intra profile of H.265 is a part of the profile that it is named after.
    constexpr std::string_view intra = "-intra";
    if (codec == h265 && name.ends_with(intra))
        name.remove_suffix(intra.size());
    for (const GpuProfile &profile : gpu_profiles())
        if (profile.codec == codec && profile.name == name)
            return &profile;
    return nullptr;
}

std::optional<PixelFormat> format_for(const GpuProfile &profile, Sampling sampling)
{
    for (const PixelFormat pixels : profile.formats)
        if (info_of(pixels).sampling == sampling)
            return pixels;
    return std::nullopt;
}

void describe_pixels(mfxFrameInfo &info, PixelFormat pixels)
{
    const GpuFormat &format = *std::ranges::find(format_table, pixels, &GpuFormat::pixels);
    info.FourCC = format.fourcc;
    info.ChromaFormat = format.chroma;
    info.BitDepthLuma = info.BitDepthChroma = info_of(pixels).sampling.depth;
    info.Shift = format.in_high_bits;
}

} // namespace stateful::vpl
