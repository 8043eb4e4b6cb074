#include "element/element.h"

#include "core/lists.h"
#include "core/log.h"
#include "memory/buffer_handles.h"

namespace stateful {
namespace {

std::pair<GQuark, int> gst_error_of(Errc code)
{
    switch (code) {
    case Errc::no_device: return {GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_NOT_FOUND};
    case Errc::unsupported: return {GST_STREAM_ERROR, GST_STREAM_ERROR_FORMAT};
    case Errc::bad_stream: return {GST_STREAM_ERROR, GST_STREAM_ERROR_DECODE};
    case Errc::invalid: return {GST_LIBRARY_ERROR, GST_LIBRARY_ERROR_SETTINGS};
    default: return {GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_FAILED};
    }
}

} // namespace

Preferences default_preferences()
{
    const char *device = g_getenv("GST_STATEFUL_DEVICE");
    return device && *device ? Preferences{.device = device} : Preferences{};
}

Error error_of(const std::exception &exception)
{
    if (dynamic_cast<const std::bad_alloc *>(&exception))
        return {Errc::io, "There is not enough memory for this stream."};
    return {Errc::io, text("Internal error: ", exception.what())};
}

Element::Element(GstElement *gst, GstPad *sink_pad, GstPad *source_pad)
    : gst(gst), sink_pad(sink_pad), source_pad(source_pad)
{
    statistics_.set(std::make_shared<Statistics>());
    // What the device cannot do gets an error that names it, which a refusal of the caps would not.
    GST_PAD_SET_ACCEPT_TEMPLATE(sink_pad);
    GST_PAD_SET_ACCEPT_INTERSECT(sink_pad);
}

std::string Element::active_device() const
{
    const auto device = active_device_.get();
    return device ? *device : "";
}

bool Element::before_state_change(GstStateChange transition)
{
    if (transition == GST_STATE_CHANGE_NULL_TO_READY)
        renew_selector();
    if (transition != GST_STATE_CHANGE_READY_TO_PAUSED)
        return true;

    commit_properties();
    statistics_.set(std::make_shared<Statistics>());
    renew_selector();
    const Status found = selector_->check();
    if (!found)
        post_error(found.error());
    active_device_.set(nullptr);
    return found.has_value();
}

// A stopped element holds no GPU.
void Element::after_state_change(GstStateChange transition)
{
    if (transition == GST_STATE_CHANGE_PAUSED_TO_READY)
        renew_selector();
    else if (transition == GST_STATE_CHANGE_READY_TO_NULL)
        selector_.set(nullptr);
    // The base class has dropped a context that is not persistent.
    if (transition == GST_STATE_CHANGE_READY_TO_NULL && !gpu::has_context(gst))
        given_display_.set(nullptr);
}

void Element::renew_selector()
{
    selector_.set(std::make_shared<failover::DeviceSelector>(*this, statistics()));
}

void Element::set_context(GstContext *context)
{
    if (gpu::Display display = gpu::display_in(context))
        given_display_.set(std::move(display));
}

bool Element::answer_context_query(GstQuery *query) const
{
    if (GST_QUERY_TYPE(query) != GST_QUERY_CONTEXT)
        return false;
    const auto current = selector();
    return gpu::answer(gst, query, current ? current->display(given_display_.get()) : given_display_.get());
}

bool Element::propose_input_memory(GstQuery *query, unsigned minimum) const
{
    GstCaps *caps = nullptr;
    gboolean needs_pool = FALSE;
    gst_query_parse_allocation(query, &caps, &needs_pool);
    const auto raw = caps ? from_caps(caps) : fail(Errc::invalid);
    if (!raw)
        return false;

    const bool suits_gpu = raw->memory != Memory::dmabuf && contains(gpu_formats(), raw->layout.pixels);
    const auto pool =
        needs_pool && suits_gpu ? gpu::make_pool(selector()->display(), caps, minimum) : nullptr;
    LOG(info, element, "proposing ", pool ? "a pool of surfaces" : "no pool", ", and ", minimum, " buffers");
    gst_query_add_allocation_pool(query, pool.get(), raw->info.size, minimum, 0);
    gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr);
    gst_query_add_allocation_meta(query, GST_VIDEO_CROP_META_API_TYPE, nullptr);
    return true;
}

Result<Picture> Element::input_picture(GstBuffer *buffer, const RawCaps &caps) const
{
    const auto devices = selector();
    return picture_of(buffer, caps,
                      caps.memory == Memory::dmabuf ? devices->gpu_display() : devices->display());
}

GstFlowReturn Element::post_error(const Error &error)
{
    const auto [domain, code] = gst_error_of(error.code);
    gst_element_message_full(gst, GST_MESSAGE_ERROR, domain, code, g_strdup(error.message.c_str()), nullptr,
                             __FILE__, GST_FUNCTION, __LINE__);
    return GST_FLOW_ERROR;
}

void Element::post_message(GstStructure *structure)
{
    gst_element_post_message(gst, gst_message_new_element(GST_OBJECT(gst), structure));
}

gpu::Display Element::shared_display()
{
    for (GstPad *pad : {sink_pad, source_pad})
        if (gpu::Display display = gpu::ask_peer(pad))
            return display;
    if (!given_display_.get())
        gpu::ask_application(gst);
    return given_display_.get();
}

void Element::device_chosen(const std::string &device, const std::string &reason)
{
    const std::string previous = active_device();
    active_device_.set(std::make_shared<const std::string>(device));
    if (!previous.empty() && previous != device)
        on_device_replaced();
    if (const auto current = selector())
        gpu::announce(gst, current->display());
    g_object_notify(G_OBJECT(gst), "active-device");
    post_message(gst_structure_new("stateful-device", "device", G_TYPE_STRING, device.c_str(), "reason",
                                   G_TYPE_STRING, reason.c_str(), nullptr));
}

void Element::warn(const std::string &message)
{
    GST_ELEMENT_WARNING(gst, LIBRARY, FAILED, ("%s", message.c_str()), (nullptr));
}

void Element::request_keyframe()
{
    gst_pad_push_event(sink_pad, gst_video_event_new_upstream_force_key_unit(GST_CLOCK_TIME_NONE, TRUE, 0));
}

} // namespace stateful
