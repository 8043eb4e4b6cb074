#include "driver/capabilities.h"

namespace simgpu {
namespace {

constexpr uint32_t yuv8 = VA_RT_FORMAT_YUV420, yuv10 = yuv8 | VA_RT_FORMAT_YUV420_10;
constexpr uint32_t yuv422 = VA_RT_FORMAT_YUV422, yuv444 = VA_RT_FORMAT_YUV444;
constexpr uint32_t deep422 = yuv422 | VA_RT_FORMAT_YUV422_10, deep444 = yuv444 | VA_RT_FORMAT_YUV444_10;
constexpr uint32_t yuv12 = yuv10 | VA_RT_FORMAT_YUV420_12;
constexpr uint32_t deepest422 = deep422 | VA_RT_FORMAT_YUV422_12,
                   deepest444 = deep444 | VA_RT_FORMAT_YUV444_12;
constexpr uint32_t grey = VA_RT_FORMAT_YUV400, rgb = VA_RT_FORMAT_RGB32;
constexpr VAEntrypoint decode = VAEntrypointVLD, encode = VAEntrypointEncSliceLP;

std::vector<Profile> arc_profiles()
{
    return {
        {VAProfileNone,
         Codec::none,
         yuv12 | deepest422 | deepest444 | grey | rgb,
         16384,
         {VAEntrypointVideoProc}},
        {VAProfileMPEG2Simple, Codec::mpeg2, yuv8, 2048, {decode}},
        {VAProfileMPEG2Main, Codec::mpeg2, yuv8, 2048, {decode}},
        {VAProfileH264ConstrainedBaseline, Codec::h264, yuv8, 4096, {decode, encode}},
        {VAProfileH264Main, Codec::h264, yuv8, 4096, {decode, encode}},
        {VAProfileH264High, Codec::h264, yuv8, 4096, {decode, encode}},
        {VAProfileHEVCMain, Codec::hevc, yuv8, 8192, {decode, encode}},
        {VAProfileHEVCMain10, Codec::hevc, yuv10, 8192, {decode, encode}},
        {VAProfileHEVCMain12, Codec::hevc, yuv12, 8192, {decode}},
        {VAProfileHEVCMain422_10, Codec::hevc, yuv10 | deep422, 8192, {decode}},
        {VAProfileHEVCMain422_12, Codec::hevc, yuv12 | deepest422, 8192, {decode}},
        {VAProfileHEVCMain444, Codec::hevc, yuv8 | yuv444, 8192, {decode, encode}},
        {VAProfileHEVCMain444_10, Codec::hevc, yuv10 | deep444, 8192, {decode, encode}},
        {VAProfileHEVCMain444_12, Codec::hevc, yuv12 | deepest444, 8192, {decode}},
        {VAProfileVP9Profile0, Codec::vp9, yuv8, 8192, {decode, encode}},
        {VAProfileVP9Profile1, Codec::vp9, yuv8 | yuv444, 8192, {decode, encode}},
        {VAProfileVP9Profile2, Codec::vp9, yuv10, 8192, {decode, encode}},
        {VAProfileVP9Profile3, Codec::vp9, yuv10 | deep444, 8192, {decode, encode}},
        {VAProfileAV1Profile0, Codec::av1, yuv10, 8192, {decode, encode}},
        {VAProfileJPEGBaseline,
         Codec::jpeg,
         yuv8 | yuv422 | yuv444 | grey | rgb,
         16384,
         {decode, VAEntrypointEncPicture}},
    };
}

std::vector<Profile> small_profiles()
{
    constexpr unsigned max_size = 1920;
    std::vector<Profile> profiles;
    for (Profile &profile : arc_profiles())
        if (profile.codec == Codec::none || profile.codec == Codec::h264 ||
            profile.profile == VAProfileHEVCMain) {
            profile.max_size = max_size;
            profiles.push_back(std::move(profile));
        }
    return profiles;
}

uint32_t encoder_attribute(Codec codec, VAConfigAttribType type)
{
    const bool has_slices = codec == Codec::h264 || codec == Codec::hevc;
    switch (type) {
    case VAConfigAttribRateControl:
        return VA_RC_CQP | VA_RC_CBR | VA_RC_VBR | VA_RC_ICQ |
               (has_slices ? VA_RC_QVBR | VA_RC_VCM | VA_RC_MB : 0);
    case VAConfigAttribEncPackedHeaders:
        return VA_ENC_PACKED_HEADER_SEQUENCE | VA_ENC_PACKED_HEADER_PICTURE | VA_ENC_PACKED_HEADER_SLICE |
               VA_ENC_PACKED_HEADER_MISC | VA_ENC_PACKED_HEADER_RAW_DATA;
    case VAConfigAttribEncMaxRefFrames:
        switch (codec) {
        case Codec::h264: return 3 | 1 << 16;
        case Codec::hevc: return 3 | 3 << 16;
        case Codec::av1: return 2 | 2 << 8 | 1 << 16;
        default: return 3;
        }
    case VAConfigAttribEncSliceStructure:
        return VA_ENC_SLICE_STRUCTURE_EQUAL_ROWS | VA_ENC_SLICE_STRUCTURE_ARBITRARY_MACROBLOCKS |
               (codec == Codec::h264 ? VA_ENC_SLICE_STRUCTURE_MAX_SLICE_SIZE : 0);
    case VAConfigAttribEncMaxSlices: return 256;
    case VAConfigAttribEncQualityRange: return 7;
    case VAConfigAttribEncInterlaced: return VA_ENC_INTERLACED_NONE;
    case VAConfigAttribEncTileSupport: return codec != Codec::h264;
    case VAConfigAttribEncDynamicScaling: return codec == Codec::vp9;
    case VAConfigAttribProcessingRate: return VA_PROCESSING_RATE_ENCODE;
    case VAConfigAttribEncIntraRefresh:
        return has_slices ? VA_ENC_INTRA_REFRESH_ROLLING_COLUMN | VA_ENC_INTRA_REFRESH_ROLLING_ROW
                          : VA_ATTRIB_NOT_SUPPORTED;
    case VAConfigAttribMaxFrameSize: {
        VAConfigAttribValMaxFrameSize value{};
        value.bits.max_frame_size = 1;
        return value.value;
    }
    case VAConfigAttribEncROI: {
        VAConfigAttribValEncROI value{};
        value.bits.num_roi_regions = has_slices ? 16 : 0;
        value.bits.roi_rc_qp_delta_support = has_slices;
        return value.value;
    }
    case VAConfigAttribEncRateControlExt: {
        VAConfigAttribValEncRateControlExt value{};
        value.bits.max_num_temporal_layers_minus1 = 7;
        value.bits.temporal_layer_bitrate_control_flag = 1;
        return codec == Codec::vp9 ? value.value : VA_ATTRIB_NOT_SUPPORTED;
    }
    case VAConfigAttribEncJPEG: {
        VAConfigAttribValEncJPEG value{};
        value.bits.max_num_components = 3;
        value.bits.max_num_scans = 1;
        value.bits.max_num_huffman_tables = 2;
        value.bits.max_num_quantization_tables = 3;
        return value.value;
    }
    case VAConfigAttribEncAV1: return 0;
    case VAConfigAttribEncAV1Ext1: {
        VAConfigAttribValEncAV1Ext1 value{};
        value.bits.interpolation_filter = 0x1f;
        value.bits.min_segid_block_size_accepted = 32;
        return value.value;
    }
    case VAConfigAttribEncAV1Ext2: {
        VAConfigAttribValEncAV1Ext2 value{};
        value.bits.tile_size_bytes_minus1 = 3;
        value.bits.obu_size_bytes_minus1 = 3;
        value.bits.tx_mode_support = 4;
        value.bits.max_tile_num_minus1 = 127;
        return value.value;
    }
    default: return VA_ATTRIB_NOT_SUPPORTED;
    }
}

} // namespace

std::vector<Profile> profiles_of(NodeKind kind)
{
    return kind == NodeKind::small || kind == NodeKind::foreign ? small_profiles() : arc_profiles();
}

uint32_t attribute_of(NodeKind kind, const Profile &profile, VAEntrypoint entrypoint, VAConfigAttribType type)
{
    if (type == VAConfigAttribRTFormat)
        return profile.rt_formats;
    if (type == VAConfigAttribMaxPictureWidth || type == VAConfigAttribMaxPictureHeight)
        return profile.max_size;
    if (entrypoint == VAEntrypointVLD && type == VAConfigAttribDecSliceMode)
        return VA_DEC_SLICE_MODE_NORMAL;
    if (entrypoint == VAEntrypointVLD || entrypoint == VAEntrypointVideoProc)
        return VA_ATTRIB_NOT_SUPPORTED;
    if (kind == NodeKind::cqp && type == VAConfigAttribRateControl)
        return VA_RC_CQP;
    return encoder_attribute(profile.codec, type);
}

} // namespace simgpu
