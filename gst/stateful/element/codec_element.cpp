#include "element/codec_element.h"

namespace stateful {

bool CodecElement::before_state_change(GstStateChange transition)
{
    if (const auto running = task(); running && transition == GST_STATE_CHANGE_PAUSED_TO_READY)
        running->set_flushing(true);
    return Element::before_state_change(transition);
}

void CodecElement::before_sink_event(GstEvent *event)
{
    const GstEventType type = GST_EVENT_TYPE(event);
    // Tags and gaps may come with every frame.
    const bool is_frequent = type == GST_EVENT_TAG || type == GST_EVENT_GAP;
    LOG_AT(is_frequent ? logging::Level::frame : logging::Level::debug, logging::Category::element, "got ",
           StringPtr(gst_info_strdup_printf("%" GST_PTR_FORMAT, static_cast<void *>(event))).get());
    const auto running = task();
    if (running && (type == GST_EVENT_FLUSH_START || type == GST_EVENT_FLUSH_STOP))
        running->set_flushing(type == GST_EVENT_FLUSH_START);
    else if (running && (type == GST_EVENT_SEGMENT || type == GST_EVENT_STREAM_START))
        running->begin_segment();
}

std::pair<GstClockTime, GstClockTime> CodecElement::latency_of(unsigned frames, Fraction frame_rate)
{
    // Slow rather than fast: too little latency makes a live sink drop frames.
    const Fraction rate = frame_rate.known() ? frame_rate : Fraction{25, 1};
    const auto time_of = [&](unsigned count) {
        return gst_util_uint64_scale_ceil(count * GST_SECOND, rate.denominator, rate.numerator);
    };
    LOG(info, element, "latency of ", frames, " frames at ", rate);
    return {time_of(frames), time_of(frames + 1)};
}

std::string type_name(const CodecInfo &codec, const char *role)
{
    return text("GstStateful", StringPtr(g_ascii_strup(codec.id.data(), codec.id.size())).get(), role);
}

void set_metadata(GstElementClass *element_class, const CodecInfo &codec, Direction direction)
{
    const bool decodes = direction == Direction::decode;
    gst_element_class_set_metadata(
        element_class, text("Stateful ", codec.title, decodes ? " decoder" : " encoder").c_str(),
        text("Codec/", decodes ? "Decoder" : "Encoder", "/Video", codec.codec == Codec::jpeg ? "/Image" : "")
            .c_str(),
        text(decodes ? "Decodes " : "Encodes ", codec.title, " on an Intel GPU through oneVPL, or on the CPU")
            .c_str(),
        "The gst-stateful project");
}

Property device_state_property(const char *type_name, std::span<const StateName> names)
{
    std::vector<GEnumValue> values;
    for (const StateName &name : names)
        values.push_back({int(values.size()), name.title, name.nick});
    return {g_param_spec_enum("device-state", "Device state",
                              "The state in the V4L2 stateful specification's diagram",
                              enum_type(type_name, values), 0, read_only),
            [](Element &element, GValue *value) {
                g_value_set_enum(value, static_cast<CodecElement &>(element).device_state());
            }};
}

} // namespace stateful
