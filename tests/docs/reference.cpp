// Prints docs/reference.md, from what the built plugin has and posts.
#include "interop/gst_ptr.h"
#include "sanitizers/before_main.h"

#include <algorithm>
#include <iostream>
#include <map>
#include <vector>

namespace {

using namespace stateful;

// What GObject has no place for. A name that is missing here ends the program.
const std::map<std::string, std::string> meanings = {
    {"invalidate-references", "Says that the receiver has lost the frame with this PTS. The next frame "
                              "refers only to earlier ones, or is a keyframe. The signal returns at once."},
    {"drain",
     "Pushes every frame that has entered the element, posts `stateful-drained`, and continues. If the "
     "argument is true, this happens at the end of the current GOP. The signal returns at once."},
    {"reset", "Pushes every frame that has entered the element, then starts a stream that can be decoded on "
              "its own. The signal returns at once."},
    {"stateful-device", "The element has chosen a device, or has recovered from a failure. `device` is `cpu` "
                        "or a render node's path, and `reason` says why."},
    {"stateful-drained", "An encoder has pushed the last frame of a `drain`."},
    {"frames-in", "Input buffers"},
    {"frames-out", "Output buffers"},
    {"frames-corrupted", "Decoded frames with the `CORRUPTED` flag"},
    {"frames-skipped", "Coded pictures that produced no frame, such as those before the first keyframe"},
    {"bytes-in", "Total size of the input buffers"},
    {"bytes-out", "Total size of the output buffers"},
    {"copies", "Frames that the CPU copied or converted"},
    {"recoveries", "Times that the element recovered from a GPU failure"},
    {"average-time", "Mean time that a frame spent in the element, in ns"},
    {"longest-time", "Longest time that a frame spent in the element, in ns"},
};

using Elements = std::vector<ObjectPtr<GstElement>>;

Elements elements_of(GstElementFactoryListType kind)
{
    Elements elements;
    GList *features = gst_registry_get_feature_list_by_plugin(gst_registry_get(), "stateful");
    features = g_list_sort(features, gst_plugin_feature_rank_compare_func);
    for (const GList *item = features; item; item = item->next)
        if (auto *factory = GST_ELEMENT_FACTORY(item->data); gst_element_factory_list_is_type(factory, kind))
            elements.emplace_back(gst_element_factory_create(factory, GST_OBJECT_NAME(factory)));
    gst_plugin_feature_list_free(features);
    return elements;
}

CapsPtr template_caps(GstElement *element, const char *pad)
{
    return CapsPtr(gst_pad_template_get_caps(gst_element_get_pad_template(element, pad)));
}

void print_elements(const Elements &elements, const char *coded_pad)
{
    std::cout << "| Element | Coded caps |\n|---|---|\n";
    for (const auto &element : elements) {
        const CapsPtr caps(gst_caps_copy(template_caps(element.get(), coded_pad).get()));
        gst_structure_remove_fields(gst_caps_get_structure(caps.get(), 0), "width", "height", nullptr);
        const StringPtr whole(gst_caps_to_string(caps.get()));
        g_autoptr(GRegex) types =
            g_regex_new("\\(\\w+\\)", GRegexCompileFlags(0), GRegexMatchFlags(0), nullptr);
        const StringPtr plain(g_regex_replace(types, whole.get(), -1, 0, "", GRegexMatchFlags(0), nullptr));
        std::cout << "| `" << GST_OBJECT_NAME(element.get()) << "` | `" << plain.get() << "` |\n";
    }
}

std::string values_of(GParamSpec *spec)
{
    if (G_IS_PARAM_SPEC_UINT(spec)) {
        const GParamSpecUInt &range = *G_PARAM_SPEC_UINT(spec);
        return std::to_string(range.minimum) +
               (range.maximum >= G_MAXINT ? " or more" : " to " + std::to_string(range.maximum));
    }
    if (!G_IS_PARAM_SPEC_ENUM(spec))
        return std::map<GType, const char *>{{G_TYPE_STRING, "string"},
                                             {G_TYPE_BOOLEAN, "boolean"},
                                             {GST_TYPE_FRACTION, "fraction"},
                                             {GST_TYPE_STRUCTURE, "structure"}}
            .at(spec->value_type);
    std::string names;
    for (const GEnumValue *value = G_PARAM_SPEC_ENUM(spec)->enum_class->values; value->value_nick; value++)
        names += (names.empty() ? "`" : ", `") + std::string(value->value_nick) + "`";
    return names;
}

// The cells after the name and the codecs.
std::string cells_of(GParamSpec *spec)
{
    std::string initial, when = "read-only";
    if (spec->flags & G_PARAM_WRITABLE) {
        initial = StringPtr(gst_value_serialize(g_param_spec_get_default_value(spec))).get();
        when = spec->flags & GST_PARAM_CONTROLLABLE      ? "any time, also by a controller"
               : spec->flags & GST_PARAM_MUTABLE_PLAYING ? "any time"
                                                         : "in NULL or READY";
    }
    return values_of(spec) + " | " + initial + " | " + when + " | " + g_param_spec_get_blurb(spec);
}

// Codecs on which a property is alike share a row.
void print_properties(const Elements &elements)
{
    std::map<std::pair<std::string, std::string>, std::vector<std::string>> rows;
    for (const auto &element : elements) {
        const std::string name = GST_OBJECT_NAME(element.get()), prefix = "stateful";
        guint count = 0;
        const Owned<GParamSpec *, g_free> specs(
            g_object_class_list_properties(G_OBJECT_GET_CLASS(element.get()), &count));
        for (guint i = 0; i < count; i++)
            if (GParamSpec *spec = specs.get()[i]; spec->owner_type == G_OBJECT_TYPE(element.get()))
                rows[{spec->name, cells_of(spec)}].push_back(
                    name.substr(prefix.size(), name.size() - prefix.size() - 3));
    }
    const bool has_codecs = elements.size() > 1;
    std::cout << "\n| Property |" << (has_codecs ? " Codecs |" : "")
              << " Values | Default | Can be set | Meaning |\n|---|" << (has_codecs ? "---|" : "")
              << "---|---|---|---|\n";
    for (const auto &[row, codecs] : rows) {
        std::string list;
        for (const std::string &codec : codecs)
            list += (list.empty() ? "" : ", ") + codec;
        std::cout << "| `" << row.first << "` | ";
        if (has_codecs)
            std::cout << (codecs.size() == elements.size() ? "all" : list) << " | ";
        std::cout << row.second << " |\n";
    }
}

void print_signals(GstElement *element)
{
    std::cout << "\n| Action signal | Arguments | Meaning |\n|---|---|---|\n";
    guint count = 0;
    const Owned<guint, g_free> ids(g_signal_list_ids(G_OBJECT_TYPE(element), &count));
    std::sort(ids.get(), ids.get() + count);
    for (guint i = 0; i < count; i++) {
        GSignalQuery signal;
        g_signal_query(ids.get()[i], &signal);
        std::cout << "| `" << signal.signal_name << "` |";
        for (guint n = 0; n < signal.n_params; n++)
            std::cout << ' ' << g_type_name(signal.param_types[n]);
        std::cout << " | " << meanings.at(signal.signal_name) << " |\n";
    }
}

void print_raw_formats(GstElement *decoder)
{
    const CapsPtr caps = template_caps(decoder, "src");
    std::cout << "| Memory | Formats |\n|---|---|\n";
    for (guint i = 0; i < gst_caps_get_size(caps.get()); i++) {
        const std::string memory =
            StringPtr(gst_caps_features_to_string(gst_caps_get_features(caps.get(), i))).get();
        std::cout << "| `" << memory << "` |";
        const GValue *formats = gst_structure_get_value(gst_caps_get_structure(caps.get(), i), "format");
        if (memory == "memory:DMABuf")
            std::cout << " As VA memory; from GStreamer 1.24, as `DMA_DRM` with modifiers";
        else
            for (guint n = 0; n < gst_value_list_get_size(formats); n++)
                std::cout << ' ' << g_value_get_string(gst_value_list_get_value(formats, n));
        std::cout << " |\n";
    }
}

void print_messages()
{
    const ObjectPtr<GstElement> pipeline(
        gst_parse_launch("videotestsrc num-buffers=1 ! statefulh264enc name=encoder ! fakesink", nullptr));
    const ObjectPtr<GstElement> encoder(gst_bin_get_by_name(GST_BIN(pipeline.get()), "encoder"));
    const ObjectPtr<GstBus> bus(gst_element_get_bus(pipeline.get()));
    gst_element_set_state(pipeline.get(), GST_STATE_PAUSED);
    gst_element_get_state(pipeline.get(), nullptr, nullptr, GST_CLOCK_TIME_NONE);
    gst_element_set_state(pipeline.get(), GST_STATE_READY);
    g_signal_emit_by_name(encoder.get(), "drain", FALSE);

    std::cout << "| Element message | Fields | Meaning |\n|---|---|---|\n";
    while (const MessagePtr message{gst_bus_pop_filtered(bus.get(), GST_MESSAGE_ELEMENT)}) {
        const GstStructure *fields = gst_message_get_structure(message.get());
        std::cout << "| `" << gst_structure_get_name(fields) << "` |";
        for (int i = 0; i < gst_structure_n_fields(fields); i++)
            std::cout << " `" << gst_structure_nth_field_name(fields, i) << '`';
        std::cout << " | " << meanings.at(gst_structure_get_name(fields)) << " |\n";
    }
    gst_element_set_state(pipeline.get(), GST_STATE_NULL);
}

void print_statistics(GstElement *element)
{
    g_autoptr(GstStructure) stats = nullptr;
    g_object_get(element, "stats", &stats, nullptr);
    std::cout << "| Field of `stats` (64 bits, unsigned) | Meaning |\n|---|---|\n";
    for (int i = 0; i < gst_structure_n_fields(stats); i++) {
        const char *name = gst_structure_nth_field_name(stats, i);
        std::cout << "| `" << name << "` | " << meanings.at(name) << " |\n";
    }
}

} // namespace

int main(int argc, char **argv)
{
    g_unsetenv("GST_STATEFUL_DEVICE");
    gst_init(&argc, &argv);
    const Elements decoders = elements_of(GST_ELEMENT_FACTORY_TYPE_DECODER);
    const Elements encoders = elements_of(GST_ELEMENT_FACTORY_TYPE_ENCODER);
    std::cout << "# Reference\n\n"
                 "`scripts/reference` generates this page from the built plugin. The codecs also have the\n"
                 "properties of their base classes, GstVideoDecoder and GstVideoEncoder.\n"
                 "\n## Decoders\n\nTheir rank is marginal.\n\n";
    print_elements(decoders, "sink");
    print_properties(decoders);
    std::cout
        << "\n## Encoders\n\nTheir rank is none. Profile, level and stream format come from the downstream "
           "caps.\n\n";
    print_elements(encoders, "src");
    print_properties(encoders);
    print_signals(encoders.at(0).get());
    std::cout << "\n## Converter\n\nThe rank of `statefulconvert` is none. What it makes comes from the "
                 "downstream caps.\n";
    Elements converter;
    converter.emplace_back(gst_element_factory_make("statefulconvert", nullptr));
    print_properties(converter);
    std::cout << "\n## Raw video\n\nThe decoders and the converter output these formats, and the encoders "
                 "and the converter accept them.\n\n";
    print_raw_formats(decoders.at(0).get());
    std::cout << "\n## Messages\n\n";
    print_messages();
    std::cout << "\n## Statistics\n\nThe counters restart when the element goes from READY to PAUSED.\n\n";
    print_statistics(decoders.at(0).get());
}
