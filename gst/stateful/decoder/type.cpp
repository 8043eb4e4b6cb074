#include "decoder/type.h"

#include "caps/media_types.h"
#include "decoder/element.h"
#include "element/element_type.h"

namespace stateful {
namespace {

using Type = ElementType<DecoderElement>;

std::vector<Property> describe(GstVideoDecoderClass *decoder_class, const CodecInfo &codec)
{
    auto *element_class = GST_ELEMENT_CLASS(decoder_class);
    gst_element_class_set_metadata(
        element_class, text("Stateful ", codec.title, " decoder").c_str(),
        codec.codec == Codec::jpeg ? "Codec/Decoder/Video/Image" : "Codec/Decoder/Video",
        text("Decodes ", codec.title, " on an Intel GPU through oneVPL, or on the CPU").c_str(),
        "The gst-stateful project");
    add_pad_templates(element_class, decoder_sink_template(codec.codec), raw_template());

    decoder_class->set_format = Type::call<&DecoderElement::set_format>;
    decoder_class->drain = Type::call<&DecoderElement::drain>;
    decoder_class->negotiate = Type::call<&DecoderElement::negotiate>;
    decoder_class->decide_allocation = Type::call<&DecoderElement::decide_allocation>;
    return decoder_properties(codec.codec);
}

} // namespace

bool register_decoder(GstPlugin *plugin, const CodecInfo &codec)
{
    return gst_element_register(plugin, text("stateful", codec.id, "dec").c_str(), GST_RANK_MARGINAL,
                                Type::define(codec, "Dec", describe));
}

} // namespace stateful
