#include "decoder/autoplug.h"

#include "caps/media_types.h"

namespace stateful {
namespace {

// Empty if the caps do not say.
std::string profile_of(Codec codec, const GstStructure *structure)
{
    constexpr const char *jpeg_profiles[] = {"baseline", "extended", "progressive", "lossless"};
    if (int marker = 0; codec == Codec::jpeg && gst_structure_get_int(structure, "sof-marker", &marker))
        return size_t(marker) < std::size(jpeg_profiles) ? jpeg_profiles[marker] : text("SOF", marker);
    const char *profile = gst_structure_get_string(structure, "profile");
    return profile && media_type(codec).has_profiles ? profile : "";
}

bool is_installed(const std::string &factory)
{
    return ObjectPtr<GstElementFactory>(gst_element_factory_find(factory.c_str())) != nullptr;
}

bool another_decoder_takes(GstElement *own, const GstCaps *caps)
{
    const Owned<GList, gst_plugin_feature_list_free> factories(
        gst_element_factory_list_get_elements(GST_ELEMENT_FACTORY_TYPE_DECODER, GST_RANK_MARGINAL));
    for (const GList *item = factories.get(); item; item = item->next)
        if (auto *factory = static_cast<GstElementFactory *>(item->data);
            factory != gst_element_get_factory(own) && gst_element_factory_can_sink_any_caps(factory, caps))
            return true;
    return false;
}

} // namespace

std::optional<std::string> reason_to_decline(const CodecElement &decoder, const GstCaps *caps,
                                             const GstCaps *supported)
{
    const auto devices = decoder.selector();
    if (!devices || !gst_caps_is_fixed(caps))
        return std::nullopt;
    const GstStructure *structure = gst_caps_get_structure(caps, 0);
    // The alpha plane is a second stream, which GStreamer's bin hands to a second vp8dec or vp9dec.
    const std::string_view id = info_of(decoder.codec).id;
    if (gboolean alpha = FALSE; gst_structure_get_boolean(structure, "codec-alpha", &alpha) && alpha &&
                                is_installed(text(id, "alphadecodebin")) && is_installed(text(id, "dec")))
        return text(id, "alphadecodebin keeps the alpha plane");

    const std::string profile = profile_of(decoder.codec, structure);
    const bool can_decode =
        !devices->capabilities(Direction::decode, decoder.codec).empty() &&
        gst_caps_can_intersect(caps, supported) &&
        (profile.empty() || devices->has_profile(Direction::decode, decoder.codec, profile));
    // The last decoder tries all the same, and its error names the cause.
    if (can_decode || !another_decoder_takes(decoder.gst, caps))
        return std::nullopt;
    return "no allowed device lists its profile and size";
}

} // namespace stateful
