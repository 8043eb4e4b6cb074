#include "decoder/container.h"

#include "caps/media_types.h"
#include "caps/side_data.h"
#include "interop/video_info.h"
#include "memory/buffer_handles.h"

namespace stateful {
namespace {

std::string_view string_of(const GstStructure *structure, const char *field)
{
    const char *value = gst_structure_get_string(structure, field);
    return value ? value : "";
}

Fraction fraction_of(const GstStructure *structure, const char *field)
{
    Fraction value;
    gst_structure_get_fraction(structure, field, &value.numerator, &value.denominator);
    return value;
}

Result<Framing> framing_of(Codec codec, const GstStructure *structure)
{
    Framing framing;
    if (const GValue *value = gst_structure_get_value(structure, "codec_data");
        value && GST_VALUE_HOLDS_BUFFER(value)) {
        const auto bytes = bytes_of(gst_value_get_buffer(value));
        RETURN_IF_FAILED(bytes);
        framing.codec_data.assign(bytes->view.begin(), bytes->view.end());
    }

    gst_structure_get_int(structure, "width", &framing.frame_size.width);
    gst_structure_get_int(structure, "height", &framing.frame_size.height);

    const MediaType &type = media_type(codec);
    const std::string_view format = string_of(structure, "stream-format");
    if (format == "annexb")
        return fail(Errc::unsupported,
                    "AV1 in the Annex B format is not taken. Put av1parse ahead of the decoder.");
    // Both configuration records start with the version 1, which no start code does.
    const bool has_record = !framing.codec_data.empty() && framing.codec_data.front() == 1;
    framing.length_prefixed =
        !type.in_band.empty() && (format.empty() ? has_record : format != "byte-stream");
    return framing;
}

bool buffers_end_units(Codec codec, const GstStructure *structure, const Framing &framing)
{
    if (const std::string_view alignment = string_of(structure, "alignment"); !alignment.empty())
        return alignment != "nal" && alignment != "obu" && alignment != "byte" && alignment != "none";
    gboolean parsed = FALSE;
    gst_structure_get_boolean(structure, "parsed", &parsed);
    return parsed || framing.length_prefixed || !info_of(codec).takes_unparsed_stream;
}

// Parsers and muxers copy a wrong rate from the headers, and count separate fields as frames.
Fraction frame_rate_of(const StreamInfo &stream, Fraction stated, bool varies)
{
    // At a variable rate the headers give only the shortest tick, such as QuickTime's 1/600 s.
    constexpr int fastest_usual_rate = 240;
    if (varies && stream.frame_rate.value() > fastest_usual_rate)
        return {};
    const bool counts_fields = stream.coded.separate_fields && stream.frame_rate.known() &&
                               stated.value() > 1.5 * stream.frame_rate.value();
    if (stream.has_absurd_rate())
        return stated.value() < stream.frame_rate.value() / 2 ? stated : Fraction{};
    return stated.known() && !counts_fields ? stated : stream.frame_rate;
}

// In ITU-T H.273 these four name the same curve.
bool is_sdr_video(uint8_t transfer)
{
    return transfer == 1 || transfer == 6 || transfer == 14 || transfer == 15;
}

} // namespace

Result<Container> Container::from_caps(Codec codec, const GstCaps *caps, const Container &previous)
{
    const GstStructure *structure = gst_caps_get_structure(caps, 0);
    const auto framing = framing_of(codec, structure);
    RETURN_IF_FAILED(framing);

    Container container{
        .framing = previous.framing && *previous.framing == *framing
                       ? previous.framing
                       : std::make_shared<const Framing>(*framing),
        .buffers_end_units = stateful::buffers_end_units(codec, structure, *framing),
        .hdr = hdr_of(caps),
        .pixel_aspect = fraction_of(structure, "pixel-aspect-ratio"),
        .frame_rate = fraction_of(structure, "framerate"),
        .caps = CapsPtr(gst_caps_copy(caps)),
    };
    container.rate_varies = gst_structure_has_field(structure, "framerate") && !container.frame_rate.known();
    const char *name = gst_structure_get_string(structure, "colorimetry");
    if (GstVideoColorimetry colorimetry; name && gst_video_colorimetry_from_string(&colorimetry, name))
        container.colour = interop::from_gst(colorimetry);
    return container;
}

StreamInfo Container::applied_to(StreamInfo stream) const
{
    const auto prefer = [](auto &value, const auto &given, const auto &unknown) {
        value = given == unknown ? value : given;
    };
    prefer(stream.colour.primaries, colour.primaries, Colour::unspecified);
    prefer(stream.colour.transfer, colour.transfer, Colour::unspecified);
    prefer(stream.colour.matrix, colour.matrix, Colour::unspecified);
    prefer(stream.colour.range, colour.range, Range::unknown);
    prefer(stream.hdr.mastering_display, hdr.mastering_display, std::nullopt);
    prefer(stream.hdr.light_level, hdr.light_level, std::nullopt);
    // Demuxers state square pixels where the file states nothing.
    if (pixel_aspect.known() && (pixel_aspect.value() != 1 || !stream.pixel_aspect.known()))
        stream.pixel_aspect = pixel_aspect;
    stream.frame_rate = frame_rate_of(stream, frame_rate, rate_varies);
    // A container that names SDR has it from the same headers.
    if (stream.preferred_transfer &&
        (colour.transfer == Colour::unspecified || is_sdr_video(colour.transfer)))
        stream.colour.transfer = *stream.preferred_transfer;
    return stream;
}

} // namespace stateful
