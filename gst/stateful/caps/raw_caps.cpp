#include "caps/raw_caps.h"

#include "caps/media_types.h"
#include "core/lists.h"
#include "interop/video_info.h"

#include <gst/allocators/allocators.h>

namespace stateful {
namespace {

constexpr const char *feature_names[] = {"memory:VAMemory", GST_CAPS_FEATURE_MEMORY_DMABUF,
                                         GST_CAPS_FEATURE_MEMORY_SYSTEM_MEMORY};

#if GST_CHECK_VERSION(1, 24, 0)

constexpr bool has_drm_caps = true;

std::optional<std::string> drm_name(Layout layout)
{
    const uint32_t fourcc = gst_video_dma_drm_fourcc_from_format(interop::to_gst(layout.pixels));
    if (fourcc == 0)
        return std::nullopt;
    return StringPtr(gst_video_dma_drm_fourcc_to_string(fourcc, layout.modifier)).get();
}

bool read_info(const GstCaps *caps, GstVideoInfo &info, uint64_t &modifier)
{
    if (!gst_video_is_dma_drm_caps(caps))
        return gst_video_info_from_caps(&info, caps);
    GstVideoInfoDmaDrm drm;
    if (!gst_video_info_dma_drm_from_caps(&drm, caps))
        return false;
    modifier = drm.drm_modifier;
    const GstVideoFormat format = gst_video_dma_drm_fourcc_to_format(drm.drm_fourcc);
    if (format == GST_VIDEO_FORMAT_UNKNOWN)
        return false;
    const CapsPtr plain(gst_caps_copy(caps));
    gst_caps_set_simple(plain.get(), "format", G_TYPE_STRING, gst_video_format_to_string(format), nullptr);
    return gst_video_info_from_caps(&info, plain.get());
}

#else

constexpr bool has_drm_caps = false;

std::optional<std::string> drm_name(Layout)
{
    return std::nullopt;
}

bool read_info(const GstCaps *caps, GstVideoInfo &info, uint64_t &)
{
    return gst_video_info_from_caps(&info, caps);
}

#endif

bool uses_drm_caps(Memory memory)
{
    return has_drm_caps && memory == Memory::dmabuf;
}

// Before DRM caps, a DMABuf is linear.
std::optional<std::string> name_of(Memory memory, Layout layout)
{
    if (uses_drm_caps(memory))
        return drm_name(layout);
    return layout.modifier == linear_modifier ? std::optional(info_of(layout.pixels).name) : std::nullopt;
}

const char *format_field(Memory memory)
{
    return uses_drm_caps(memory) ? "drm-format" : "format";
}

void set_memory(GstCaps *caps, Memory memory)
{
    if (memory != Memory::system)
        gst_caps_set_features_simple(caps, gst_caps_features_from_string(feature_names[size_t(memory)]));
    if (uses_drm_caps(memory))
        set_strings(caps, "format", {"DMA_DRM"});
}

CapsPtr any_format_in(Memory memory)
{
    CapsPtr caps(gst_caps_new_empty_simple("video/x-raw"));
    set_size_range(caps.get(), {1, 1}, {G_MAXINT, G_MAXINT});
    set_memory(caps.get(), memory);
    return caps;
}

} // namespace

CapsPtr raw_template()
{
    CapsPtr caps = raw_caps(Memory::va, gpu_formats());
    CapsPtr dmabuf = has_drm_caps ? any_format_in(Memory::dmabuf) : raw_caps(Memory::dmabuf, gpu_formats());
    gst_caps_append(caps.get(), dmabuf.release());
    gst_caps_append(caps.get(), raw_caps(Memory::system, all_formats()).release());
    return caps;
}

CapsPtr raw_caps(Memory memory, const std::vector<Layout> &layouts)
{
    std::vector<std::string> names;
    for (const Layout layout : layouts)
        if (const auto name = name_of(memory, layout))
            names.push_back(*name);
    if (names.empty())
        return CapsPtr(gst_caps_new_empty());
    CapsPtr caps = any_format_in(memory);
    set_strings(caps.get(), format_field(memory), names);
    return caps;
}

CapsPtr raw_caps(Memory memory, const std::vector<PixelFormat> &formats)
{
    std::vector<Layout> layouts;
    layouts.reserve(formats.size());
    for (const PixelFormat format : formats)
        layouts.push_back({format});
    return raw_caps(memory, layouts);
}

CapsPtr to_caps(const RawCaps &raw)
{
    CapsPtr caps(gst_video_info_to_caps(&raw.info));
    set_memory(caps.get(), raw.memory);
    if (const auto name = name_of(raw.memory, raw.layout))
        set_strings(caps.get(), format_field(raw.memory), {*name});
    return caps;
}

Result<RawCaps> from_caps(const GstCaps *caps)
{
    RawCaps raw{};
    const bool readable = read_info(caps, raw.info, raw.layout.modifier);
    const auto pixels = readable ? interop::from_gst(GST_VIDEO_INFO_FORMAT(&raw.info)) : std::nullopt;
    if (!pixels)
        return fail(Errc::unsupported, "The caps ", to_string(caps),
                    " are not of a raw format that is known here. Put videoconvert ahead of the element.");
    raw.layout.pixels = *pixels;
    raw.memory = memory_of(gst_caps_get_features(caps, 0)).value_or(Memory::system);
    return raw;
}

std::optional<Memory> memory_of(const GstCapsFeatures *features)
{
    if (gst_caps_features_is_any(features) || gst_caps_features_get_size(features) == 0)
        return Memory::system;
    for (const Memory memory : {Memory::va, Memory::dmabuf, Memory::system})
        if (gst_caps_features_get_size(features) == 1 &&
            gst_caps_features_contains(features, feature_names[size_t(memory)]))
            return memory;
    return std::nullopt;
}

std::optional<uint64_t> first_accepted(const GstStructure *structure, Memory memory, PixelFormat pixels,
                                       const std::vector<uint64_t> &modifiers)
{
    const auto formats = strings_of(structure, "format");
    if (uses_drm_caps(memory) && !formats.empty() && !contains(formats, "DMA_DRM"))
        return std::nullopt;
    const auto accepted = strings_of(structure, format_field(memory));
    for (const uint64_t modifier : modifiers)
        if (const auto name = name_of(memory, {pixels, modifier}))
            if (accepted.empty() || contains(accepted, *name))
                return modifier;
    return std::nullopt;
}

ChromaSite chroma_site_of(const GstCaps *caps)
{
    const char *name = gst_structure_get_string(gst_caps_get_structure(caps, 0), "chroma-site");
    switch (name ? gst_video_chroma_site_from_string(name) : GST_VIDEO_CHROMA_SITE_UNKNOWN) {
    case GST_VIDEO_CHROMA_SITE_MPEG2: return ChromaSite::left;
    case GST_VIDEO_CHROMA_SITE_JPEG: return ChromaSite::centre;
    case GST_VIDEO_CHROMA_SITE_V_COSITED: return ChromaSite::top;
    case GST_VIDEO_CHROMA_SITE_COSITED:
    case GST_VIDEO_CHROMA_SITE_DV: return ChromaSite::top_left;
    default: return ChromaSite::unknown;
    }
}

std::optional<Colour> colour_instead_of(Colour own, const std::vector<std::string> &accepted)
{
    const GstVideoColorimetry given = interop::to_gst(own);
    const auto is_own = [&](const std::string &name) {
        return gst_video_colorimetry_matches(&given, name.c_str());
    };
    GstVideoColorimetry asked;
    if (accepted.empty() || std::ranges::any_of(accepted, is_own) ||
        !gst_video_colorimetry_from_string(&asked, accepted.front().c_str()))
        return std::nullopt;
    return interop::from_gst(asked);
}

} // namespace stateful
