// The encoders' GObject types: templates, methods, properties, signals and presets.
#include "encoder/type.h"

#include "caps/media_types.h"
#include "core/controls.h"
#include "encoder/element.h"
#include "encoder/presets.h"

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
    const auto invalidate =
        +[](GstElement *element, guint64 pts) { Type::self(element).invalidate_references(pts); };
    g_signal_new_class_handler("invalidate-references", type, action, G_CALLBACK(invalidate), nullptr,
                               nullptr, nullptr, G_TYPE_NONE, 1, G_TYPE_UINT64);
    g_signal_new_class_handler("drain", type, action, G_CALLBACK(drain), nullptr, nullptr, nullptr,
                               G_TYPE_NONE, 1, G_TYPE_BOOLEAN);
    g_signal_new_class_handler("reset", type, action, G_CALLBACK(reset), nullptr, nullptr, nullptr,
                               G_TYPE_NONE, 0);
}

GParamSpec *spec_of(const Control &control, Codec codec, unsigned initial)
{
    return g_param_spec_uint(control.name, control.name, control.blurb, control.minimum,
                             control.maximum_for(codec), initial,
                             GParamFlags(at_any_time | GST_PARAM_CONTROLLABLE));
}

GParamSpec *spec_of(const Control &control, Codec, bool initial)
{
    return g_param_spec_boolean(control.name, control.name, control.blurb, initial, at_any_time);
}

template <class Enum> GParamSpec *spec_of(const Control &control, Codec, Enum initial)
{
    std::vector<GEnumValue> values;
    for (const auto &info : values_of(initial))
        values.push_back({int(info.mode), info.title, info.name});
    const char *type = std::is_same_v<Enum, RateControl> ? "GstStatefulRateControl"
                       : std::is_same_v<Enum, Tune>      ? "GstStatefulTune"
                                                         : "GstStatefulScalabilityMode";
    return g_param_spec_enum(control.name, control.name, control.blurb, enum_type(type, values), int(initial),
                             at_any_time);
}

GParamSpec *spec_of(const Control &control, Codec, Fraction initial)
{
    return gst_param_spec_fraction(control.name, control.name, control.blurb, 0, 1, G_MAXINT, 1,
                                   initial.numerator, initial.denominator, at_any_time);
}

std::vector<Property> describe(GstVideoEncoderClass &encoder_class, const CodecInfo &codec)
{
    set_metadata(&encoder_class.element_class, codec, Direction::encode);
    add_pad_templates(&encoder_class.element_class, raw_template(), encoder_source_template(codec.codec));
    add_signals(G_TYPE_FROM_CLASS(&encoder_class));
    CodecElement::install_methods<EncoderElement>(encoder_class);
    encoder_class.src_event = Type::call<&EncoderElement::source_event>;
    encoder_class.propose_allocation = Type::call<&EncoderElement::propose_allocation>;

    auto properties = with_common_properties({
        device_state_property("GstStatefulEncoderState", encoder_state_names),
        stored(&EncoderElement::options, &EncoderOptions::paused,
               g_param_spec_boolean("paused", "Paused",
                                    "Input waits, and none is lost; EOS and drains still go through", FALSE,
                                    at_any_time)),
    });
    const Settings initial = default_settings(codec.codec);
    for (const Control *control : controls_of(codec.codec))
        std::visit(
            [&](auto field) {
                properties.push_back(
                    stored(&EncoderElement::options, field, spec_of(*control, codec.codec, initial.*field)));
            },
            control->field);
    return properties;
}

} // namespace

bool register_encoder(GstPlugin *plugin, const CodecInfo &codec)
{
    const GType type = Type::define(
        type_name(codec, "Enc"), [&codec](auto &encoder_class) { return describe(encoder_class, codec); },
        [&codec](GstVideoEncoder *encoder) { return new EncoderElement(encoder, codec.codec); });
    if (!g_type_class_peek(type))
        add_preset_interface(type);
    return gst_element_register(plugin, text("stateful", codec.id, "enc").c_str(), GST_RANK_NONE, type);
}

} // namespace stateful
