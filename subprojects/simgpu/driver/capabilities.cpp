// What the simulated GPU claims it can do, and VA configurations.
#include "simgpu.h"

#include <algorithm>
#include <va/va_drmcommon.h>

namespace simgpu {
namespace {

constexpr uint32_t yuv8 = VA_RT_FORMAT_YUV420, yuv10 = yuv8 | VA_RT_FORMAT_YUV420_10;
constexpr uint32_t yuv422 = VA_RT_FORMAT_YUV422, yuv444 = VA_RT_FORMAT_YUV444;
constexpr uint32_t deep422 = yuv422 | VA_RT_FORMAT_YUV422_10, deep444 = yuv444 | VA_RT_FORMAT_YUV444_10;
constexpr uint32_t rgb = VA_RT_FORMAT_RGB32;
constexpr unsigned maxAttributes = VAConfigAttribTypeMax;

struct Profile {
    VAProfile profile;
    Codec codec;
    uint32_t rtFormats;
    unsigned maxSize;
    std::vector<VAEntrypoint> entrypoints;
};

const std::vector<Profile> &profiles()
{
    constexpr VAEntrypoint decode = VAEntrypointVLD, encode = VAEntrypointEncSliceLP;
    static const auto &table = *new std::vector<Profile>{
        {VAProfileNone, Codec::none, yuv10 | deep422 | deep444 | rgb, 16384, {VAEntrypointVideoProc}},
        {VAProfileMPEG2Simple, Codec::mpeg2, yuv8, 2048, {decode}},
        {VAProfileMPEG2Main, Codec::mpeg2, yuv8, 2048, {decode}},
        {VAProfileH264ConstrainedBaseline, Codec::h264, yuv8, 4096, {decode, encode}},
        {VAProfileH264Main, Codec::h264, yuv8, 4096, {decode, encode}},
        {VAProfileH264High, Codec::h264, yuv8, 4096, {decode, encode}},
        {VAProfileHEVCMain, Codec::hevc, yuv8, 8192, {decode, encode}},
        {VAProfileHEVCMain10, Codec::hevc, yuv10, 8192, {decode, encode}},
        {VAProfileHEVCMain12, Codec::hevc, yuv10 | VA_RT_FORMAT_YUV420_12, 8192, {decode}},
        {VAProfileHEVCMain422_10, Codec::hevc, yuv10 | deep422, 8192, {decode}},
        {VAProfileHEVCMain444, Codec::hevc, yuv8 | yuv444, 8192, {decode, encode}},
        {VAProfileHEVCMain444_10, Codec::hevc, yuv10 | deep444, 8192, {decode, encode}},
        {VAProfileVP9Profile0, Codec::vp9, yuv8, 8192, {decode, encode}},
        {VAProfileVP9Profile1, Codec::vp9, yuv8 | yuv444, 8192, {decode, encode}},
        {VAProfileVP9Profile2, Codec::vp9, yuv10, 8192, {decode, encode}},
        {VAProfileVP9Profile3, Codec::vp9, yuv10 | deep444, 8192, {decode, encode}},
        {VAProfileAV1Profile0, Codec::av1, yuv10, 8192, {decode, encode}},
        {VAProfileJPEGBaseline,
         Codec::jpeg,
         yuv8 | yuv422 | yuv444 | VA_RT_FORMAT_YUV400 | rgb,
         16384,
         {decode, VAEntrypointEncPicture}},
    };
    return table;
}

const Profile &findProfile(VAProfile wanted)
{
    for (const Profile &profile : profiles())
        if (profile.profile == wanted)
            return profile;
    throw Error{VA_STATUS_ERROR_UNSUPPORTED_PROFILE};
}

const Profile &findProfile(VAProfile wanted, VAEntrypoint entrypoint)
{
    const Profile &profile = findProfile(wanted);
    require(std::count(profile.entrypoints.begin(), profile.entrypoints.end(), entrypoint),
            VA_STATUS_ERROR_UNSUPPORTED_ENTRYPOINT);
    return profile;
}

uint32_t encoderAttribute(Codec codec, VAConfigAttribType type)
{
    const bool hasSlices = codec == Codec::h264 || codec == Codec::hevc;
    switch (type) {
    case VAConfigAttribRateControl:
        return VA_RC_CQP | VA_RC_CBR | VA_RC_VBR | VA_RC_ICQ |
               (hasSlices ? VA_RC_QVBR | VA_RC_VCM | VA_RC_MB : 0);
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
        return VA_ENC_SLICE_STRUCTURE_EQUAL_ROWS | VA_ENC_SLICE_STRUCTURE_ARBITRARY_MACROBLOCKS;
    case VAConfigAttribEncMaxSlices: return 256;
    case VAConfigAttribEncQualityRange: return 7;
    case VAConfigAttribEncInterlaced: return VA_ENC_INTERLACED_NONE;
    case VAConfigAttribEncTileSupport: return codec != Codec::h264;
    case VAConfigAttribEncDynamicScaling: return codec == Codec::vp9;
    case VAConfigAttribProcessingRate: return VA_PROCESSING_RATE_ENCODE;
    case VAConfigAttribEncROI: {
        VAConfigAttribValEncROI value{};
        value.bits.num_roi_regions = hasSlices ? 16 : 0;
        value.bits.roi_rc_qp_delta_support = hasSlices;
        return value.value;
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

uint32_t attribute(const Profile &profile, VAEntrypoint entrypoint, VAConfigAttribType type)
{
    if (type == VAConfigAttribRTFormat)
        return profile.rtFormats;
    if (type == VAConfigAttribMaxPictureWidth || type == VAConfigAttribMaxPictureHeight)
        return profile.maxSize;
    if (entrypoint == VAEntrypointVLD && type == VAConfigAttribDecSliceMode)
        return VA_DEC_SLICE_MODE_NORMAL;
    if (entrypoint == VAEntrypointVLD || entrypoint == VAEntrypointVideoProc)
        return VA_ATTRIB_NOT_SUPPORTED;
    return encoderAttribute(profile.codec, type);
}

void queryProfiles(Display &, VAProfile *list, int *size)
{
    *size = 0;
    for (const Profile &profile : profiles())
        list[(*size)++] = profile.profile;
}

void queryEntrypoints(Display &, VAProfile profile, VAEntrypoint *list, int *size)
{
    const auto &entrypoints = findProfile(profile).entrypoints;
    *size = std::copy(entrypoints.begin(), entrypoints.end(), list) - list;
}

void getAttributes(Display &, VAProfile profile, VAEntrypoint entrypoint, VAConfigAttrib *list, int size)
{
    for (int i = 0; i < size; i++)
        list[i].value = attribute(findProfile(profile, entrypoint), entrypoint, list[i].type);
}

void createConfig(Display &display, VAProfile profile, VAEntrypoint entrypoint, VAConfigAttrib *list,
                  int size, VAConfigID *id)
{
    findProfile(profile, entrypoint);
    require(unsigned(size) <= maxAttributes, VA_STATUS_ERROR_MAX_NUM_EXCEEDED);
    *id = display.configs.add(std::make_shared<Config>(Config{profile, entrypoint, {list, list + size}}));
}

void destroyConfig(Display &display, VAConfigID id)
{
    display.configs.remove(id);
}

void queryConfig(Display &display, VAConfigID id, VAProfile *profile, VAEntrypoint *entrypoint,
                 VAConfigAttrib *list, int *size)
{
    const auto config = display.configs.at(id);
    *profile = config->profile;
    *entrypoint = config->entrypoint;
    *size = std::copy(config->attributes.begin(), config->attributes.end(), list) - list;
}

void querySurfaceAttributes(Display &display, VAConfigID id, VASurfaceAttrib *list, unsigned *size)
{
    const Profile &profile = findProfile(display.configs.at(id)->profile);
    std::vector<VASurfaceAttrib> attributes;
    auto add = [&](VASurfaceAttribType type, uint32_t value) {
        attributes.push_back({type,
                              VA_SURFACE_ATTRIB_GETTABLE | VA_SURFACE_ATTRIB_SETTABLE,
                              {VAGenericValueTypeInteger, {int32_t(value)}}});
    };
    for (const Format &format : formats())
        if ((format.rtFormat & profile.rtFormats) &&
            (profile.codec == Codec::none || &format == &formatByRt(format.rtFormat)))
            add(VASurfaceAttribPixelFormat, format.fourcc);
    add(VASurfaceAttribMinWidth, 16);
    add(VASurfaceAttribMinHeight, 16);
    add(VASurfaceAttribMaxWidth, profile.maxSize);
    add(VASurfaceAttribMaxHeight, profile.maxSize);
    add(VASurfaceAttribMemoryType, VA_SURFACE_ATTRIB_MEM_TYPE_VA | VA_SURFACE_ATTRIB_MEM_TYPE_DRM_PRIME |
                                       VA_SURFACE_ATTRIB_MEM_TYPE_DRM_PRIME_2);

    const unsigned room = *size;
    *size = attributes.size();
    if (list) {
        require(room >= attributes.size(), VA_STATUS_ERROR_MAX_NUM_EXCEEDED);
        std::copy(attributes.begin(), attributes.end(), list);
    }
}

void queryProcessingRate(Display &, VAConfigID, VAProcessingRateParameter *, unsigned *macroblocksPerSecond)
{
    *macroblocksPerSecond = 4'000'000;
}

void queryFilters(Display &, VAContextID, VAProcFilterType *, unsigned *size)
{
    *size = 0;
}

void queryFilterCaps(Display &, VAContextID, VAProcFilterType, void *, unsigned *size)
{
    *size = 0;
}

void queryPipelineCaps(Display &, VAContextID, VABufferID *, unsigned, VAProcPipelineCaps *caps)
{
    *caps = {};
    caps->min_input_width = caps->min_input_height = caps->min_output_width = caps->min_output_height = 16;
    caps->max_input_width = caps->max_input_height = caps->max_output_width = caps->max_output_height = 16384;
}

} // namespace

Codec codecOf(VAProfile profile)
{
    return findProfile(profile).codec;
}

void installCapabilities(VADriverContext &driver)
{
    driver.max_profiles = profiles().size();
    driver.max_entrypoints = 2;
    driver.max_attributes = maxAttributes;

    VADriverVTable &table = *driver.vtable;
    table.vaQueryConfigProfiles = entry<queryProfiles>;
    table.vaQueryConfigEntrypoints = entry<queryEntrypoints>;
    table.vaGetConfigAttributes = entry<getAttributes>;
    table.vaCreateConfig = entry<createConfig>;
    table.vaDestroyConfig = entry<destroyConfig>;
    table.vaQueryConfigAttributes = entry<queryConfig>;
    table.vaQuerySurfaceAttributes = entry<querySurfaceAttributes>;
    table.vaQueryProcessingRate = entry<queryProcessingRate>;
    driver.vtable_vpp->vaQueryVideoProcFilters = entry<queryFilters>;
    driver.vtable_vpp->vaQueryVideoProcFilterCaps = entry<queryFilterCaps>;
    driver.vtable_vpp->vaQueryVideoProcPipelineCaps = entry<queryPipelineCaps>;
}

} // namespace simgpu
