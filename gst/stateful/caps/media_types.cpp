#include "caps/media_types.h"

#include "core/error.h"

namespace stateful {
namespace {

// In the order of the enumeration.
constexpr MediaType table[] = {
    {"video/x-h264", "stream-format={avc,avc3,byte-stream},alignment=au",
     "stream-format={byte-stream,avc,avc3},alignment=au", "avc", "avc3"},
    {"video/x-h265", "stream-format={hvc1,hev1,byte-stream},alignment=au",
     "stream-format={byte-stream,hvc1,hev1},alignment=au", "hvc1", "hev1"},
    {"video/x-vp8", nullptr, "profile=(string)0", {}, {}, false},
    {"video/x-vp9", nullptr, "alignment=super-frame"},
    {"video/x-av1", "stream-format=obu-stream,alignment=tu", "stream-format=obu-stream,alignment=tu"},
    {"video/mpeg,mpegversion=[1,2],systemstream=false", nullptr, nullptr},
    {"image/jpeg", nullptr, "sof-marker=0", {}, {}, false},
};

CapsPtr caps_of(const MediaType &type, const char *fields)
{
    return CapsPtr(gst_caps_from_string(fields ? text(type.name, ',', fields).c_str() : type.name));
}

} // namespace

const MediaType &media_type(Codec codec)
{
    return table[size_t(codec)];
}

CapsPtr decoder_sink_template(Codec codec)
{
    const MediaType &type = media_type(codec);
    CapsPtr caps = caps_of(type, type.preferred_input);
    if (type.preferred_input)
        gst_caps_append(caps.get(), caps_of(type, nullptr).release());
    return caps;
}

CapsPtr encoder_source_template(Codec codec)
{
    const MediaType &type = media_type(codec);
    CapsPtr caps = caps_of(type, type.output);
    set_size_range(caps.get(), {1, 1}, {G_MAXINT, G_MAXINT});
    return caps;
}

std::vector<std::string> strings_of(const GstStructure *structure, const char *field)
{
    std::vector<std::string> strings;
    const auto add = [&](const GValue *value) {
        if (G_VALUE_HOLDS_STRING(value))
            strings.emplace_back(g_value_get_string(value));
    };
    const GValue *value = gst_structure_get_value(structure, field);
    if (value && GST_VALUE_HOLDS_LIST(value))
        for (unsigned i = 0; i < gst_value_list_get_size(value); i++)
            add(gst_value_list_get_value(value, i));
    else if (value)
        add(value);
    return strings;
}

void set_strings(GstCaps *caps, const char *field, const std::vector<std::string> &values)
{
    if (values.size() == 1)
        return gst_caps_set_simple(caps, field, G_TYPE_STRING, values.front().c_str(), nullptr);
    g_auto(GValue) list = G_VALUE_INIT;
    gst_value_list_init(&list, values.size());
    for (const std::string &value : values) {
        GValue item = G_VALUE_INIT;
        g_value_set_string(g_value_init(&item, G_TYPE_STRING), value.c_str());
        gst_value_list_append_and_take_value(&list, &item);
    }
    gst_caps_set_value(caps, field, &list);
}

void set_size_range(GstCaps *caps, Size smallest, Size largest, int step)
{
    const auto set = [&](const char *field, int least, int most) {
        g_auto(GValue) range = G_VALUE_INIT;
        gst_value_set_int_range_step(g_value_init(&range, GST_TYPE_INT_RANGE),
                                     round_up(std::max(least, 1), step), most / step * step, step);
        gst_caps_set_value(caps, field, &range);
    };
    set("width", smallest.width, largest.width);
    set("height", smallest.height, largest.height);
}

void set_any_frame_rate(GstCaps *caps)
{
    gst_caps_set_simple(caps, "framerate", GST_TYPE_FRACTION_RANGE, 0, 1, G_MAXINT, 1, nullptr);
}

CapsPtr filtered(CapsPtr caps, GstCaps *filter)
{
    return filter ? CapsPtr(gst_caps_intersect_full(filter, caps.get(), GST_CAPS_INTERSECT_FIRST))
                  : std::move(caps);
}

std::string to_string(const GstCaps *caps)
{
    return StringPtr(gst_caps_to_string(caps)).get();
}

} // namespace stateful
