#include "encoder/type.h"

#include "caps/media_types.h"
#include "core/controls.h"
#include "element/element_type.h"
#include "encoder/element.h"

namespace stateful {
namespace {

using Type = ElementType<EncoderElement>;

void add_signals(GType type)
{
    constexpr auto action = GSignalFlags(G_SIGNAL_RUN_LAST | G_SIGNAL_ACTION);
    const auto drain = +[](GstElement *element, gboolean at_gop_end) {
        Type::self(element).request(at_gop_end ? Request::drain_at_gop_end : Request::drain);
    };
    const auto reset = +[](GstElement *element) { Type::self(element).request(Request::reset); };
    g_signal_new_class_handler("drain", type, action, G_CALLBACK(drain), nullptr, nullptr, nullptr,
                               G_TYPE_NONE, 1, G_TYPE_BOOLEAN);
    g_signal_new_class_handler("reset", type, action, G_CALLBACK(reset), nullptr, nullptr, nullptr,
                               G_TYPE_NONE, 0);
}

std::vector<Property> describe(GstVideoEncoderClass *encoder_class, const CodecInfo &codec)
{
    auto *element_class = GST_ELEMENT_CLASS(encoder_class);
    gst_element_class_set_metadata(
        element_class, text("Stateful ", codec.title, " encoder").c_str(),
        codec.codec == Codec::jpeg ? "Codec/Encoder/Video/Image" : "Codec/Encoder/Video",
        text("Encodes ", codec.title, " on an Intel GPU through oneVPL, or on the CPU").c_str(),
        "The gst-stateful project");
    add_pad_templates(element_class, raw_template(), encoder_source_template(codec.codec));
    add_signals(G_TYPE_FROM_CLASS(encoder_class));

    encoder_class->src_event = Type::call<&EncoderElement::source_event>;
    encoder_class->propose_allocation = Type::call<&EncoderElement::propose_allocation>;
    return encoder_properties(codec.codec);
}

// A preset holds the controls, and not the machine's device or a pause.
void init_preset(gpointer interface, gpointer)
{
    auto &methods = *static_cast<GstPresetInterface *>(interface);
    static const auto load_one_by_one = methods.load_preset;
    methods.load_preset = [](GstPreset *preset, const gchar *name) {
        // The values are committed together, at the thaw.
        g_object_freeze_notify(G_OBJECT(preset));
        const gboolean loaded = load_one_by_one(preset, name);
        g_object_thaw_notify(G_OBJECT(preset));
        return loaded;
    };
    methods.get_property_names = [](GstPreset *preset) {
        const auto controls = controls_of(Type::self(preset).codec);
        gchar **names = g_new0(gchar *, controls.size() + 1);
        std::ranges::transform(controls, names,
                               [](const Control *control) { return g_strdup(control->name); });
        return names;
    };
}

} // namespace

bool register_encoder(GstPlugin *plugin, const CodecInfo &codec)
{
    const GType type = Type::define(codec, "Enc", describe);
    const GInterfaceInfo preset{.interface_init = init_preset};
    if (!g_type_class_peek(type))
        g_type_add_interface_static(type, GST_TYPE_PRESET, &preset);
    return gst_element_register(plugin, text("stateful", codec.id, "enc").c_str(), GST_RANK_NONE, type);
}

} // namespace stateful
