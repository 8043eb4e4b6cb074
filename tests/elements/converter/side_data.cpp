// What travels with a converted frame: metas, tags and the fields of its caps.
#include "elements/converter/converting.h"

using namespace rig;

namespace {

const RawClip clip{"NV12", {128, 64}, {std::string(128 * 64 * 3 / 2, 'x')}};

std::vector<std::string> regions_of(const Frame &frame)
{
    std::vector<std::string> regions;
    gpointer state = nullptr;
    while (GstMeta *meta = gst_buffer_iterate_meta_filtered(frame.buffer.get(), &state,
                                                            GST_VIDEO_REGION_OF_INTEREST_META_API_TYPE)) {
        const auto &region = *reinterpret_cast<GstVideoRegionOfInterestMeta *>(meta);
        regions.push_back(text(region.w, 'x', region.h, " at ", region.x, ',', region.y,
                               region.params ? " with parameters" : ""));
    }
    return regions;
}

std::string orientation_tag_of(Converter &converter)
{
    const EventPtr event(gst_pad_get_sticky_event(converter.gst()->sinkpad, GST_EVENT_TAG, 0));
    GstTagList *tags = nullptr;
    gst_event_parse_tag(event.get(), &tags);
    const char *value = "";
    gst_tag_list_peek_string_index(tags, GST_TAG_IMAGE_ORIENTATION, 0, &value);
    return value;
}

} // namespace

TEST(regions_follow_the_crop_the_turn_the_size_and_the_borders)
{
    Converter converter(clip.caps(), "width=64,height=48,pixel-aspect-ratio=1/1",
                        "crop-left=32 video-direction=90r");
    BufferPtr buffer = clip.buffer(0);
    gst_video_region_of_interest_meta_add_param(
        gst_buffer_add_video_region_of_interest_meta(buffer.get(), "face", 48, 8, 32, 16),
        gst_structure_new("roi", "delta-qp", G_TYPE_INT, -4, nullptr));
    gst_buffer_add_video_region_of_interest_meta(buffer.get(), "cropped away", 0, 0, 32, 64);
    gst_buffer_add_video_region_of_interest_meta(buffer.get(), "cut", 16, 0, 32, 64);
    converter.push(std::move(buffer));
    CHECK_EQ(regions_of(converter.finish().at(0)),
             std::vector<std::string>{"8x16 at 36,8 with parameters", "32x8 at 16,0"});
}

TEST(captions_stay_on_their_frame_and_are_not_repeated_at_field_rate)
{
    const RawClip fields{"NV12", {128, 128}, {clip.frames[0] + clip.frames[0]}};
    Converter converter(fields.caps() + ",interlace-mode=interleaved", "width=64,framerate=50/1");
    for (uint8_t i = 0; i < 3; i++) {
        BufferPtr buffer = fields.buffer(i, i == 0 ? GST_BUFFER_FLAG_DISCONT : 0);
        const uint8_t caption[] = {0xfc, i, i};
        gst_buffer_add_video_caption_meta(buffer.get(), GST_VIDEO_CAPTION_TYPE_CEA708_RAW, caption,
                                          sizeof caption);
        gst_buffer_add_video_region_of_interest_meta(buffer.get(), "face", 8 * i, 0, 16, 16);
        converter.push(std::move(buffer));
    }
    const Frames frames = converter.finish();
    const auto caption_of = [](const Frame &frame) {
        const GstVideoCaptionMeta *meta = gst_buffer_get_video_caption_meta(frame.buffer.get());
        return meta ? meta->data[1] : -1;
    };
    CHECK_EQ(each(frames, caption_of), std::vector{0, -1, 1, -1, 2, -1});
    CHECK_EQ(regions_of(frames[3]), std::vector<std::string>{"8x8 at 4,0"});
    CHECK(frames[0].has(GST_BUFFER_FLAG_DISCONT) && !frames[1].has(GST_BUFFER_FLAG_DISCONT));
}

TEST(scaling_keeps_the_colours_and_the_metadata_of_hdr)
{
    const RawClip deep{"P010_10LE", {64, 64}, clip.frames};
    const Frame frame =
        Converter(deep.caps() + ",colorimetry=bt2100-pq,content-light-level=(string)600:200", "width=32")
            .run(deep)
            .at(0);
    CHECK_EQ(frame.field("format"), "P010_10LE");
    CHECK_EQ(frame.field("colorimetry"), "bt2100-pq");
    CHECK_SAYS(frame.field("content-light-level"), "600:200");
}

TEST_EACH(only_auto_follows_the_orientation_tag_and_then_clears_it, 2)
{
    Converter converter(clip.caps(), "", round ? "video-direction=auto" : "");
    CHECK(GST_IS_VIDEO_DIRECTION(converter.element()));
    for (const char *tag : {"rotate-90", "rotate-180"}) {
        converter.send(gst_event_new_tag(gst_tag_list_new(GST_TAG_IMAGE_ORIENTATION, tag, nullptr)));
        converter.push(clip.buffer(0));
        CHECK_EQ(orientation_tag_of(converter), round ? "rotate-0" : tag);
    }
    CHECK_EQ(each(converter.finish(), [](const Frame &frame) { return frame.field("width"); }),
             std::vector<std::string>{round ? "64" : "128", "128"});
}
