#include "converter/orientation_tags.h"

namespace stateful {
namespace {

// Null unless the event has an orientation tag.
GstTagList *tags_with_direction(GstEvent *event, GstVideoOrientationMethod &direction)
{
    GstTagList *tags = nullptr;
    if (GST_EVENT_TYPE(event) == GST_EVENT_TAG)
        gst_event_parse_tag(event, &tags);
    return tags && gst_video_orientation_from_tag(tags, &direction) ? tags : nullptr;
}

} // namespace

void OrientationTags::note(GstEvent *event)
{
    if (GST_EVENT_TYPE(event) == GST_EVENT_STREAM_START)
        tagged_[GST_TAG_SCOPE_STREAM].reset();
    GstVideoOrientationMethod direction{};
    if (const GstTagList *tags = tags_with_direction(event, direction))
        tagged_[gst_tag_list_get_scope(tags)] = direction;
}

GstVideoOrientationMethod OrientationTags::direction() const
{
    return tagged_[GST_TAG_SCOPE_STREAM].value_or(
        tagged_[GST_TAG_SCOPE_GLOBAL].value_or(GST_VIDEO_ORIENTATION_IDENTITY));
}

EventPtr with_upright_tag(EventPtr event)
{
    GstVideoOrientationMethod direction{};
    const GstTagList *tags = tags_with_direction(event.get(), direction);
    if (!tags)
        return event;
    GstTagList *upright = gst_tag_list_copy(tags);
    gst_tag_list_add(upright, GST_TAG_MERGE_REPLACE, GST_TAG_IMAGE_ORIENTATION, "rotate-0", nullptr);
    return EventPtr(gst_event_new_tag(upright));
}

} // namespace stateful
