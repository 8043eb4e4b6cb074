#include "converter/element.h"

#include "caps/media_types.h"
#include "converter/caps.h"

namespace stateful {
namespace {

GstPad *add_pad(GstElement *element, const char *name)
{
    GstPad *pad = gst_pad_new_from_template(gst_element_get_pad_template(element, name), name);
    gst_element_add_pad(element, pad);
    return pad;
}

} // namespace

ConverterElement::ConverterElement(GstElement *element)
    : Element(element, add_pad(element, "sink"), add_pad(element, "src"))
{
}

void ConverterElement::commit_properties()
{
    Element::commit_properties();
    options.commit();
}

bool ConverterElement::before_state_change(GstStateChange transition)
{
    if (!Element::before_state_change(transition))
        return false;
    if (transition == GST_STATE_CHANGE_READY_TO_PAUSED)
        stream_.set(std::make_shared<ConverterStream>(*this, options));
    return true;
}

void ConverterElement::after_state_change(GstStateChange transition)
{
    if (transition == GST_STATE_CHANGE_PAUSED_TO_READY)
        stream_.set(nullptr);
    Element::after_state_change(transition);
}

GstFlowReturn ConverterElement::chain(GstBuffer *buffer)
{
    return stream_->chain(BufferPtr(buffer));
}

bool ConverterElement::sink_event(GstEvent *event)
{
    return GST_EVENT_IS_SERIALIZED(event) ? stream_->handle(EventPtr(event))
                                          : gst_pad_push_event(source_pad, event);
}

bool ConverterElement::query(GstPad *pad, GstQuery *query)
{
    // Unlike events, queries reach a stopped element: upstream stops later, and may still negotiate.
    const auto stream = stream_.get();
    if (GST_QUERY_IS_SERIALIZED(query) && (!stream || !gst_pad_is_active(sink_pad) || pad != sink_pad))
        return false;
    switch (GST_QUERY_TYPE(query)) {
    case GST_QUERY_CAPS: answer_caps(pad, query); return true;
    case GST_QUERY_ALLOCATION: return stream->answer_allocation(query);
    case GST_QUERY_DRAIN: stream->drain(); break;
    case GST_QUERY_LATENCY:
        if (pad == source_pad)
            return answer_latency(query);
        break;
    default: break;
    }
    return answer_context_query(query) || gst_pad_query_default(pad, GST_OBJECT(gst), query);
}

void ConverterElement::answer_caps(GstPad *pad, GstQuery *query)
{
    GstCaps *filter = nullptr;
    gst_query_parse_caps(query, &filter);
    const auto devices = selector();
    const CapsPtr other(gst_pad_peer_query_caps(pad == sink_pad ? source_pad : sink_pad, nullptr));
    const CapsPtr caps = devices ? converter_caps(GST_PAD_DIRECTION(pad), other.get(), filter,
                                                  options.committed(), devices->gpu_display())
                                 : filtered(raw_template(), filter);
    gst_query_set_caps_result(query, caps.get());
}

bool ConverterElement::answer_latency(GstQuery *query)
{
    if (!gst_pad_peer_query(sink_pad, query))
        return false;
    gboolean is_live = FALSE;
    GstClockTime least = 0, most = 0;
    gst_query_parse_latency(query, &is_live, &least, &most);
    const auto stream = stream_.get();
    const GstClockTime own = stream ? stream->latency() : 0;
    gst_query_set_latency(query, is_live, least + own, GST_CLOCK_TIME_IS_VALID(most) ? most + own : most);
    return true;
}

} // namespace stateful
