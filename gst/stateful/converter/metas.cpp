#include "converter/metas.h"

#include "converter/geometry.h"
#include "core/log.h"
#include "interop/video_info.h"

namespace stateful {
namespace {

void copy_region(const GstVideoRegionOfInterestMeta &meta, GstBuffer *output, const Plan &plan)
{
    const auto number = [](guint value) { return int(std::min<guint>(value, G_MAXINT)); };
    const auto region = map_region({number(meta.x), number(meta.y), {number(meta.w), number(meta.h)}},
                                   plan.crop, plan.conversion.orientation, plan.conversion.target.visible);
    if (!region)
        return;
    auto *copy = gst_buffer_add_video_region_of_interest_meta_id(output, meta.roi_type, region->x, region->y,
                                                                 region->size.width, region->size.height);
    copy->id = meta.id;
    copy->parent_id = meta.parent_id;
    for (const GList *item = meta.params; item; item = item->next)
        gst_video_region_of_interest_meta_add_param(
            copy, gst_structure_copy(static_cast<GstStructure *>(item->data)));
}

enum class Treatment { copy, scale, drop };

// A meta's tags say what it depends on.
Treatment treatment_of(GType api, const Plan &plan)
{
    const Conversion &conversion = plan.conversion;
    const Size size = conversion.target.size;
    const bool only_scales = plan.crop.size == plan.input.visible && conversion.target.visible.size == size &&
                             conversion.orientation.is_upright();
    Treatment treatment = Treatment::copy;
    for (const char *const *tags = gst_meta_api_type_get_tags(api); tags && *tags; tags++) {
        const std::string_view tag = *tags;
        if (tag == GST_META_TAG_VIDEO_SIZE_STR && only_scales)
            treatment = size == plan.input.visible ? treatment : Treatment::scale;
        else if (tag != GST_META_TAG_VIDEO_STR &&
                 !(tag == GST_META_TAG_VIDEO_ORIENTATION_STR && conversion.orientation.is_upright()) &&
                 !(tag == GST_META_TAG_VIDEO_COLORSPACE_STR && !conversion.changes_colour()))
            return Treatment::drop;
    }
    return treatment;
}

bool transform(GstMeta *meta, GstBuffer *input, GstBuffer *output, const Plan &plan)
{
    const Treatment treatment = treatment_of(meta->info->api, plan);
    const GstMetaTransformFunction function = meta->info->transform_func;
    if (!function || treatment == Treatment::drop)
        return false;
    if (GstMetaTransformCopy all{FALSE, 0, gsize(-1)}; treatment == Treatment::copy)
        return function(output, meta, input, _gst_meta_transform_copy, &all);
    GstVideoInfo from = interop::video_info(plan.raw.layout.pixels, plan.input.visible),
                 to = interop::video_info(plan.conversion.target.pixels, plan.conversion.target.size);
    GstVideoMetaTransform scale{&from, &to};
    return function(output, meta, input, gst_video_meta_transform_scale_get_quark(), &scale);
}

} // namespace

void copy_metas(GstBuffer *input, GstBuffer *output, const Plan &plan, bool is_first)
{
    gpointer state = nullptr;
    while (GstMeta *meta = gst_buffer_iterate_meta(input, &state)) {
        const GType api = meta->info->api;
        const bool is_of_memory = api == GST_VIDEO_META_API_TYPE || api == GST_VIDEO_CROP_META_API_TYPE ||
                                  api == GST_PARENT_BUFFER_META_API_TYPE;
        if (api == GST_VIDEO_REGION_OF_INTEREST_META_API_TYPE)
            copy_region(*reinterpret_cast<GstVideoRegionOfInterestMeta *>(meta), output, plan);
        else if (is_first && !is_of_memory && !transform(meta, input, output, plan))
            LOG(frame, element, g_type_name(api),
                " does not hold for the converted frame, and is left behind");
    }
}

} // namespace stateful
