#include "element/element.h"

#include "core/controls.h"
#include "core/log.h"
#include "element/output_task.h"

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

Options Options::defaults(Codec codec)
{
    const Preferences usual;
    const char *device = g_getenv("GST_STATEFUL_DEVICE");
    return {.device = device && *device ? device : usual.device,
            .watchdog_timeout = unsigned(usual.watchdog.count()),
            .max_replay_size = unsigned(usual.replay_bytes),
            .settings = default_settings(codec)};
}

Element::Element(GstElement *gst, Codec codec, GstPad *sink_pad, GstPad *source_pad, GRecMutex &stream_lock)
    : gst(gst), codec(codec), sink_pad(sink_pad), source_pad(source_pad), stream_lock(stream_lock),
      staged_(Options::defaults(codec)), options_(staged_)
{
    statistics_.set(std::make_shared<Statistics>());
    // What the device cannot do gets an error that names it, which a refusal of the caps would not.
    GST_PAD_SET_ACCEPT_TEMPLATE(sink_pad);
    GST_PAD_SET_ACCEPT_INTERSECT(sink_pad);
}

void Element::stage_options(const std::function<void(Options &)> &change)
{
    const std::lock_guard lock(mutex_);
    change(staged_);
}

void Element::commit_options()
{
    if (const std::lock_guard lock(mutex_); std::exchange(options_, staged_) == staged_)
        return;
    on_options_changed();
}

Options Element::staged_options() const
{
    const std::lock_guard lock(mutex_);
    return staged_;
}

Settings Element::settings() const
{
    const std::lock_guard lock(mutex_);
    return options_.settings;
}

bool Element::paused() const
{
    const std::lock_guard lock(mutex_);
    return options_.paused;
}

void Element::take_back_settings(const Settings &refused, const Settings &in_force)
{
    if (const std::lock_guard lock(mutex_); staged_.settings == refused && options_.settings == refused)
        staged_.settings = options_.settings = in_force;
    for (const Control *control : controls_of(codec))
        if (std::visit([&](auto field) { return refused.*field != in_force.*field; }, control->field))
            g_object_notify(G_OBJECT(gst), control->name);
}

std::string Element::active_device() const
{
    const std::lock_guard lock(mutex_);
    return active_device_;
}

bool Element::before_state_change(GstStateChange transition)
{
    if (const auto running = task(); running && transition == GST_STATE_CHANGE_PAUSED_TO_READY)
        running->set_flushing(true);
    if (transition == GST_STATE_CHANGE_NULL_TO_READY)
        renew_selector();
    if (transition != GST_STATE_CHANGE_READY_TO_PAUSED)
        return true;

    commit_options();
    statistics_.set(std::make_shared<Statistics>());
    renew_selector();
    const Status found = selector_->check();
    if (!found)
        post_error(found.error());
    const std::lock_guard lock(mutex_);
    active_device_.clear();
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

void Element::notice_flush(GstEvent *event)
{
    const GstEventType type = GST_EVENT_TYPE(event);
    if (const auto running = task();
        running && (type == GST_EVENT_FLUSH_START || type == GST_EVENT_FLUSH_STOP))
        running->set_flushing(type == GST_EVENT_FLUSH_START);
    else if (running && (type == GST_EVENT_SEGMENT || type == GST_EVENT_STREAM_START))
        running->forget_eos();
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

void Element::set_latency(unsigned frames, unsigned queued_frames, Fraction frame_rate)
{
    // Slow rather than fast: too little latency makes a live sink drop frames.
    const Fraction rate = frame_rate.known() ? frame_rate : Fraction{25, 1};
    const auto time_of = [&](unsigned count) {
        return gst_util_uint64_scale_ceil(count * GST_SECOND, rate.denominator, rate.numerator);
    };
    report_latency(time_of(frames), time_of(frames + queued_frames));
}

Preferences Element::preferences() const
{
    const std::lock_guard lock(mutex_);
    return {options_.device, std::chrono::milliseconds(options_.watchdog_timeout), options_.max_replay_size};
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
    std::string previous;
    {
        const std::lock_guard lock(mutex_);
        previous = std::exchange(active_device_, device);
    }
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
