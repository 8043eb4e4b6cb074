// VA configurations, and the queries about what they can do.
#include "driver/capabilities.h"
#include "driver/display.h"

#include <algorithm>
#include <utility>
#include <va/va_backend_vpp.h>
#include <va/va_drmcommon.h>

namespace simgpu {
namespace {

constexpr unsigned max_attributes = VAConfigAttribTypeMax;

Profile find_profile(const Display &display, VAProfile wanted)
{
    for (const Profile &profile : profiles_of(display.node.kind))
        if (profile.profile == wanted)
            return profile;
    throw Error{VA_STATUS_ERROR_UNSUPPORTED_PROFILE};
}

Profile find_profile(const Display &display, VAProfile wanted, VAEntrypoint entrypoint)
{
    Profile profile = find_profile(display, wanted);
    require(std::count(profile.entrypoints.begin(), profile.entrypoints.end(), entrypoint),
            VA_STATUS_ERROR_UNSUPPORTED_ENTRYPOINT);
    return profile;
}

void query_profiles(Display &display, VAProfile *list, int *size)
{
    *size = 0;
    for (const Profile &profile : profiles_of(display.node.kind))
        list[(*size)++] = profile.profile;
}

void query_entrypoints(Display &display, VAProfile profile, VAEntrypoint *list, int *size)
{
    const auto entrypoints = find_profile(display, profile).entrypoints;
    *size = std::copy(entrypoints.begin(), entrypoints.end(), list) - list;
}

void get_attributes(Display &display, VAProfile profile, VAEntrypoint entrypoint, VAConfigAttrib *list,
                    int size)
{
    const Profile found = find_profile(display, profile, entrypoint);
    for (VAConfigAttrib &attribute : std::span(list, size))
        attribute.value = attribute_of(display.node.kind, found, entrypoint, attribute.type);
}

void create_config(Display &display, VAProfile profile, VAEntrypoint entrypoint, VAConfigAttrib *list,
                   int size, VAConfigID *id)
{
    const Profile found = find_profile(display, profile, entrypoint);
    require(unsigned(size) <= max_attributes, VA_STATUS_ERROR_MAX_NUM_EXCEEDED);
    const uint32_t modes = attribute_of(display.node.kind, found, entrypoint, VAConfigAttribRateControl);
    for (const VAConfigAttrib &attribute : std::span(list, size))
        if (attribute.type == VAConfigAttribRateControl && modes != VA_ATTRIB_NOT_SUPPORTED)
            require(!(attribute.value & ~(modes | VA_RC_NONE)), VA_STATUS_ERROR_INVALID_VALUE);
    *id = display.configs.add({profile, entrypoint, found.codec, found.max_size, {list, list + size}});
}

void destroy_config(Display &display, VAConfigID id)
{
    display.configs.remove(id);
}

void query_config(Display &display, VAConfigID id, VAProfile *profile, VAEntrypoint *entrypoint,
                  VAConfigAttrib *list, int *size)
{
    const auto config = display.configs.at(id);
    *profile = config->profile;
    *entrypoint = config->entrypoint;
    *size = std::copy(config->attributes.begin(), config->attributes.end(), list) - list;
}

void query_surface_attributes(Display &display, VAConfigID id, VASurfaceAttrib *list, unsigned *size)
{
    const Profile profile = find_profile(display, display.configs.at(id)->profile);
    std::vector<VASurfaceAttrib> attributes;
    auto add = [&](VASurfaceAttribType type, uint32_t value) {
        attributes.push_back({type,
                              VA_SURFACE_ATTRIB_GETTABLE | VA_SURFACE_ATTRIB_SETTABLE,
                              {VAGenericValueTypeInteger, {int32_t(value)}}});
    };
    for (const Format &format : formats())
        if ((format.rt_format & profile.rt_formats) &&
            (profile.codec == Codec::none || &format == &default_format(format.rt_format)))
            add(VASurfaceAttribPixelFormat, format.fourcc);
    const uint32_t min_size = display.configs.at(id)->entrypoint == VAEntrypointEncSliceLP ? 32 : 16;
    add(VASurfaceAttribMinWidth, min_size);
    add(VASurfaceAttribMinHeight, min_size);
    add(VASurfaceAttribMaxWidth, profile.max_size);
    add(VASurfaceAttribMaxHeight, profile.max_size);
    add(VASurfaceAttribMemoryType, VA_SURFACE_ATTRIB_MEM_TYPE_VA | VA_SURFACE_ATTRIB_MEM_TYPE_DRM_PRIME |
                                       VA_SURFACE_ATTRIB_MEM_TYPE_DRM_PRIME_2);

    const unsigned room = *size;
    *size = attributes.size();
    if (list) {
        require(room >= attributes.size(), VA_STATUS_ERROR_MAX_NUM_EXCEEDED);
        std::copy(attributes.begin(), attributes.end(), list);
    }
}

void query_processing_rate(Display &, VAConfigID, VAProcessingRateParameter *,
                           unsigned *macroblocks_per_second)
{
    *macroblocks_per_second = 4'000'000;
}

template <class Item> void give(std::initializer_list<Item> items, void *list, unsigned *size)
{
    require(std::exchange(*size, items.size()) >= items.size(), VA_STATUS_ERROR_MAX_NUM_EXCEEDED);
    std::ranges::copy(items, static_cast<Item *>(list));
}

void query_filters(Display &, VAContextID, VAProcFilterType *types, unsigned *size)
{
    give({VAProcFilterDeinterlacing, VAProcFilterHighDynamicRangeToneMapping}, types, size);
}

void query_filter_caps(Display &, VAContextID, VAProcFilterType type, void *caps, unsigned *size)
{
    if (type == VAProcFilterDeinterlacing)
        give<VAProcFilterCapDeinterlacing>({{VAProcDeinterlacingBob}, {VAProcDeinterlacingMotionAdaptive}},
                                           caps, size);
    else if (type == VAProcFilterHighDynamicRangeToneMapping)
        give<VAProcFilterCapHighDynamicRange>(
            {{VAProcHighDynamicRangeMetadataHDR10, VA_TONE_MAPPING_HDR_TO_SDR}}, caps, size);
    else
        *size = 0;
}

void query_pipeline_caps(Display &display, VAContextID, VABufferID *, unsigned, VAProcPipelineCaps *caps)
{
    static VAProcColorStandardType standards[] = {VAProcColorStandardBT601, VAProcColorStandardBT709,
                                                  VAProcColorStandardBT2020, VAProcColorStandardSRGB,
                                                  VAProcColorStandardExplicit};
    const unsigned max_size = find_profile(display, VAProfileNone).max_size;
    *caps = {};
    caps->rotation_flags =
        1 << VA_ROTATION_NONE | 1 << VA_ROTATION_90 | 1 << VA_ROTATION_180 | 1 << VA_ROTATION_270;
    caps->mirror_flags = VA_MIRROR_HORIZONTAL | VA_MIRROR_VERTICAL;
    caps->input_color_standards = caps->output_color_standards = standards;
    caps->num_input_color_standards = caps->num_output_color_standards = std::size(standards);
    caps->min_input_width = caps->min_input_height = caps->min_output_width = caps->min_output_height = 16;
    caps->max_input_width = caps->max_input_height = caps->max_output_width = caps->max_output_height =
        max_size;
}

} // namespace

void install_configs(VADriverContext &driver)
{
    driver.max_profiles = profiles_of(NodeKind::arc).size();
    driver.max_entrypoints = 2;
    driver.max_attributes = max_attributes;

    VADriverVTable &table = *driver.vtable;
    table.vaQueryConfigProfiles = entry<query_profiles>;
    table.vaQueryConfigEntrypoints = entry<query_entrypoints>;
    table.vaGetConfigAttributes = entry<get_attributes>;
    table.vaCreateConfig = entry<create_config>;
    table.vaDestroyConfig = release_entry<destroy_config>;
    table.vaQueryConfigAttributes = entry<query_config>;
    table.vaQuerySurfaceAttributes = entry<query_surface_attributes>;
    table.vaQueryProcessingRate = entry<query_processing_rate>;
    driver.vtable_vpp->vaQueryVideoProcFilters = entry<query_filters>;
    driver.vtable_vpp->vaQueryVideoProcFilterCaps = entry<query_filter_caps>;
    driver.vtable_vpp->vaQueryVideoProcPipelineCaps = entry<query_pipeline_caps>;
}

} // namespace simgpu
