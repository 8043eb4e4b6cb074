// The decoders' GObject types: templates, methods and properties.
#include "decoder/type.h"

#include "caps/media_types.h"
#include "decoder/element.h"

namespace stateful {
namespace {

using Type = ElementType<DecoderElement>;

std::vector<Property> describe(GstVideoDecoderClass &decoder_class, const CodecInfo &codec)
{
    set_metadata(&decoder_class.element_class, codec, Direction::decode);
    add_pad_templates(&decoder_class.element_class, decoder_sink_template(codec.codec), raw_template());
    CodecElement::install_methods<DecoderElement>(decoder_class);
    decoder_class.sink_query = Type::call<&DecoderElement::sink_query>;
    decoder_class.set_format = Type::call<&DecoderElement::set_format>;
    decoder_class.drain = Type::call<&DecoderElement::drain>;
    decoder_class.negotiate = Type::call<&DecoderElement::negotiate>;
    decoder_class.decide_allocation = Type::call<&DecoderElement::decide_allocation>;

    return with_common_properties({
        device_state_property("GstStatefulDecoderState", decoder_state_names),
        stored(&DecoderElement::options, &DecoderOptions::low_latency,
               g_param_spec_boolean("low-latency", "Low latency",
                                    "Hold back no frame that the stream does not force it to; always so "
                                    "when upstream is live",
                                    FALSE, at_any_time)),
        stored(&DecoderElement::options, &DecoderOptions::async_depth,
               g_param_spec_uint("async-depth", "Async depth", "Pictures in flight (0 = the engine chooses)",
                                 0, 64, 0, at_any_time)),
        stored(&Element::device_properties, &Preferences::replay_bytes,
               g_param_spec_uint("max-replay-size", "Maximum replay size",
                                 "Bytes of the stream since its last keyframe that are kept, to go on "
                                 "after a hang or a drain (0 = none)",
                                 0, G_MAXUINT, Preferences{}.replay_bytes, when_stopped)),
    });
}

} // namespace

bool register_decoder(GstPlugin *plugin, const CodecInfo &codec)
{
    const GType type = Type::define(
        type_name(codec, "Dec"), [&codec](auto &decoder_class) { return describe(decoder_class, codec); },
        [&codec](GstVideoDecoder *decoder) { return new DecoderElement(decoder, codec.codec); });
    return gst_element_register(plugin, text("stateful", codec.id, "dec").c_str(), GST_RANK_MARGINAL, type);
}

} // namespace stateful
