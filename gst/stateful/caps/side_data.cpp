#include "caps/side_data.h"

#include <mutex>

namespace stateful {
namespace {

// Where the meta names no change of its own.
constexpr int usual_qp_delta = -10;

constexpr const char *dynamic_hdr_meta = "GstStatefulDynamicHdrMeta";
constexpr std::pair<const char *, std::vector<uint8_t> DynamicHdr::*> dynamic_hdr_fields[] = {
    {"hdr10-plus", &DynamicHdr::hdr10_plus}, {"dolby-vision-rpu", &DynamicHdr::dolby_vision}};

int qp_delta_of(GstVideoRegionOfInterestMeta &meta)
{
    // Whichever encoder the application was written for: "roi/va", "roi/msdk" and so on.
    for (const GList *item = meta.params; item; item = item->next) {
        const auto *params = static_cast<const GstStructure *>(item->data);
        int delta = 0;
        if (g_str_has_prefix(gst_structure_get_name(params), "roi") &&
            gst_structure_get_int(params, "delta-qp", &delta))
            return std::clamp(delta, -51, 51);
    }
    return usual_qp_delta;
}

} // namespace

Hdr hdr_of(const GstCaps *caps)
{
    Hdr hdr;
    if (GstVideoMasteringDisplayInfo info; gst_video_mastering_display_info_from_caps(&info, caps)) {
        const auto point = [](GstVideoMasteringDisplayInfoCoordinates c) {
            return MasteringDisplay::Chromaticity{c.x, c.y};
        };
        hdr.mastering_display = {point(info.display_primaries[0]),     point(info.display_primaries[1]),
                                 point(info.display_primaries[2]),     point(info.white_point),
                                 info.max_display_mastering_luminance, info.min_display_mastering_luminance};
    }
    if (GstVideoContentLightLevel level; gst_video_content_light_level_from_caps(&level, caps))
        hdr.light_level = {level.max_content_light_level, level.max_frame_average_light_level};
    return hdr;
}

void add_hdr(GstCaps *caps, const Hdr &hdr)
{
    if (const auto &display = hdr.mastering_display) {
        const auto point = [](MasteringDisplay::Chromaticity c) {
            return GstVideoMasteringDisplayInfoCoordinates{c.x, c.y};
        };
        const GstVideoMasteringDisplayInfo info{
            {point(display->red), point(display->green), point(display->blue)},
            point(display->white),
            display->max_luminance,
            display->min_luminance};
        gst_video_mastering_display_info_add_to_caps(&info, caps);
    }
    if (hdr.light_level) {
        const GstVideoContentLightLevel level{hdr.light_level->max_content,
                                              hdr.light_level->max_frame_average};
        gst_video_content_light_level_add_to_caps(&level, caps);
    }
}

Captions captions_of(GstBuffer *buffer)
{
    Captions captions;
    gpointer state = nullptr;
    while (GstMeta *meta = gst_buffer_iterate_meta_filtered(buffer, &state, GST_VIDEO_CAPTION_META_API_TYPE))
        if (const auto *caption = reinterpret_cast<GstVideoCaptionMeta *>(meta);
            caption->caption_type == GST_VIDEO_CAPTION_TYPE_CEA708_RAW)
            captions.insert(captions.end(), caption->data, caption->data + caption->size);
    return captions;
}

void add_captions(GstBuffer *buffer, const Captions &captions)
{
    if (!captions.empty())
        gst_buffer_add_video_caption_meta(buffer, GST_VIDEO_CAPTION_TYPE_CEA708_RAW, captions.data(),
                                          captions.size());
}

const char *orientation_name(Orientation orientation)
{
    constexpr const char *names[] = {"rotate-0",        "flip-rotate-0", "flip-rotate-180", "rotate-180",
                                     "flip-rotate-270", "rotate-90",     "rotate-270",      "flip-rotate-90"};
    return names[orientation.transposed << 2 | orientation.flips_y << 1 | orientation.flips_x];
}

DynamicHdr dynamic_hdr_of(GstBuffer *buffer)
{
    DynamicHdr metadata;
    GstCustomMeta *meta = gst_buffer_get_custom_meta(buffer, dynamic_hdr_meta);
    for (const auto &[name, field] : dynamic_hdr_fields) {
        g_autoptr(GBytes) bytes = nullptr;
        if (!meta ||
            !gst_structure_get(gst_custom_meta_get_structure(meta), name, G_TYPE_BYTES, &bytes, nullptr) ||
            !bytes)
            continue;
        gsize size = 0;
        const auto *data = static_cast<const uint8_t *>(g_bytes_get_data(bytes, &size));
        (metadata.*field).assign(data, data + size);
    }
    return metadata;
}

void add_dynamic_hdr(GstBuffer *buffer, const DynamicHdr &metadata)
{
    GstStructure *fields = nullptr;
    for (const auto &[name, field] : dynamic_hdr_fields) {
        if ((metadata.*field).empty())
            continue;
        fields = fields ? fields : add_custom_meta(buffer, dynamic_hdr_meta);
        g_autoptr(GBytes) bytes = g_bytes_new((metadata.*field).data(), (metadata.*field).size());
        gst_structure_set(fields, name, G_TYPE_BYTES, bytes, nullptr);
    }
}

GstStructure *add_custom_meta(GstBuffer *buffer, const char *name)
{
    static std::mutex registering;
    if (const std::lock_guard lock(registering); !gst_meta_get_info(name)) {
        static const char *tags[] = {nullptr};
        gst_meta_register_custom(name, tags, nullptr, nullptr, nullptr);
    }
    return gst_custom_meta_get_structure(gst_buffer_add_custom_meta(buffer, name));
}

std::vector<Region> regions_of(GstBuffer *buffer, Size picture)
{
    std::vector<Region> regions;
    const auto width = unsigned(picture.width), height = unsigned(picture.height);
    gpointer state = nullptr;
    while (GstMeta *meta =
               gst_buffer_iterate_meta_filtered(buffer, &state, GST_VIDEO_REGION_OF_INTEREST_META_API_TYPE)) {
        auto &roi = *reinterpret_cast<GstVideoRegionOfInterestMeta *>(meta);
        if (roi.x < width && roi.y < height && roi.w > 0 && roi.h > 0) {
            const Size size{int(std::min(roi.w, width - roi.x)), int(std::min(roi.h, height - roi.y))};
            regions.push_back({{int(roi.x), int(roi.y), size}, qp_delta_of(roi)});
        }
    }
    return regions;
}

} // namespace stateful
