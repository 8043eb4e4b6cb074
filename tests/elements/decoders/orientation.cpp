// What a stream says of its orientation becomes the image-orientation tag, which encoders pass on.
#include "elements/decoders/feeding.h"

using namespace rig;
using namespace std::string_literals;

namespace {

using Names = std::vector<std::string>;

// The tag in force for each frame.
Names orientations(const std::string &stream, const std::string &elements)
{
    Pipeline pipeline("filesrc location=\"" + clips::scratch_file("stream", stream) + "\" ! " + elements +
                      " ! fakesink name=sink");
    const ObjectPtr<GstPad> pad(gst_element_get_static_pad(pipeline.element("sink"), "sink"));
    Names names;
    pipeline.on_frame = [&](const Frame &) {
        GstTagList *tags = nullptr;
        const char *name = "";
        const EventPtr event(gst_pad_get_sticky_event(pad.get(), GST_EVENT_TAG, 0));
        if (event) {
            gst_event_parse_tag(event.get(), &tags);
            gst_tag_list_peek_string_index(tags, GST_TAG_IMAGE_ORIENTATION, 0, &name);
        }
        names.emplace_back(name);
        return false;
    };
    pipeline.run();
    return names;
}

// 0 leaves the Exif segment out.
std::string photo(char orientation, bool little_endian = false)
{
    const std::string tiff = little_endian
                                 ? "II*\0\x08\0\0\0\1\0\x12\1\3\0\1\0\0\0"s + orientation + "\0\0\0"s
                                 : "MM\0*\0\0\0\x08\0\1\1\x12\0\3\0\0\0\1\0"s + orientation + "\0\0"s;
    std::string jpeg = clips::content_of(clips::file_of({"jpeg", 1}));
    return orientation ? jpeg.insert(2, "\xff\xe1\0\x22"s + "Exif\0\0"s + tiff + "\0\0\0\0"s) : jpeg;
}

// Three frames, with a display orientation SEI before the first.
std::string turned(const std::string &codec, bool flips_x, bool flips_y, int quarter_turns)
{
    const bool is_h264 = codec == "h264";
    const std::string payload{char(flips_x << 6 | flips_y << 5 | quarter_turns << 3), 0,
                              char(is_h264 ? 0x09 : 0x18)};
    std::string stream = clips::content_of(clips::file_of({codec, 3}));
    const size_t idr = stream.find(is_h264 ? "\0\0\1\x65"s : "\0\0\1\x28"s);
    return stream.insert(idr, (is_h264 ? "\0\0\1\6"s : "\0\0\1\x4e\1"s) + "\x2f\3" + payload + "\x80");
}

TEST_EACH(each_photo_has_the_orientation_of_its_exif, 2)
{
    std::string stream;
    for (const char value : {0, 2, 3, 4, 5, 6, 7, 8, 1, 6, 9})
        stream += photo(value, round == 1);
    CHECK_EQ(orientations(stream, described("jpegdec")),
             Names{"", "flip-rotate-0", "rotate-180", "flip-rotate-180", "flip-rotate-270", "rotate-90",
                   "flip-rotate-90", "rotate-270", "rotate-0", "rotate-90", "rotate-0"});
}

TEST_EACH(a_display_orientation_sei_holds_for_the_frames_after_it, 2)
{
    const std::string codec = round == 0 ? "h264" : "h265", decoder = described(codec + "dec");
    CHECK_EQ(orientations(turned(codec, false, false, 1), decoder), Names(3, "rotate-270"));
    CHECK_EQ(orientations(turned(codec, true, false, 3), decoder), Names(3, "flip-rotate-90"));
    CHECK_EQ(orientations(turned(codec, false, true, 2), decoder), Names(3, "flip-rotate-0"));
}

TEST(the_containers_orientation_holds_unless_the_stream_turns_the_picture)
{
    const std::string elements = "taginject tags=image-orientation=rotate-180 ! " + described("jpegdec");
    CHECK_EQ(orientations(photo(0) + photo(6) + photo(1), elements),
             Names{"rotate-180", "rotate-90", "rotate-180"});
}

TEST_EACH(the_orientation_outlasts_a_transcode, encoded_codecs.size())
{
    const std::string elements = described("h264dec") + " ! " + described(encoded_codecs[round] + "enc");
    CHECK_EQ(orientations(turned("h264", false, false, 3), elements), Names(3, "rotate-90"));
}

} // namespace
