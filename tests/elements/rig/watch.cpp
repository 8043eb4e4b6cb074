#include "elements/rig/watch.h"

#include <utility>

namespace rig {
namespace {

std::string printed(const GValue *value)
{
    if (G_VALUE_HOLDS_STRING(value))
        return g_value_get_string(value) ? g_value_get_string(value) : "";
    return StringPtr(gst_value_serialize(value)).get();
}

} // namespace

GstClockTime Frame::running_time() const
{
    return gst_segment_to_running_time(&segment, GST_FORMAT_TIME, pts());
}

std::string Frame::bytes() const
{
    std::string content(gst_buffer_get_size(buffer.get()), 0);
    CHECK_EQ(gst_buffer_extract(buffer.get(), 0, content.data(), content.size()), content.size());
    return content;
}

std::string Frame::field(const char *name) const
{
    const GValue *value = gst_structure_get_value(gst_caps_get_structure(caps.get(), 0), name);
    return value ? printed(value) : "";
}

void Watch::watch(GstPad *pad)
{
    const auto probe = [](GstPad *probed, GstPadProbeInfo *info, gpointer self) {
        static_cast<Watch *>(self)->note(probed, info);
        return GST_PAD_PROBE_OK;
    };
    const auto kinds = GST_PAD_PROBE_TYPE_DATA_DOWNSTREAM | GST_PAD_PROBE_TYPE_EVENT_FLUSH;
    gst_pad_add_probe(pad, GstPadProbeType(kinds), probe, this, nullptr);
}

void Watch::watch(GstBus *bus)
{
    const auto handler = [](GstBus *, GstMessage *message, gpointer data) {
        auto &self = *static_cast<Watch *>(data);
        MessagePtr owned(message);
        constexpr auto kept = GST_MESSAGE_ERROR | GST_MESSAGE_WARNING | GST_MESSAGE_ELEMENT |
                              GST_MESSAGE_EOS | GST_MESSAGE_SEGMENT_DONE | GST_MESSAGE_QOS |
                              GST_MESSAGE_LATENCY;
        const std::lock_guard lock(self.mutex_);
        self.eos_is_posted_ |= GST_MESSAGE_TYPE(message) == GST_MESSAGE_EOS;
        if (GST_MESSAGE_TYPE(message) & kept)
            self.messages_.emplace_back(std::move(owned));
        self.changed_.notify_all();
        return GST_BUS_DROP;
    };
    gst_bus_set_sync_handler(bus, handler, this, nullptr);
}

void Watch::note(GstPad *pad, GstPadProbeInfo *info)
{
    Frame frame;
    if (info->type & GST_PAD_PROBE_TYPE_BUFFER) {
        frame = {BufferPtr(gst_buffer_ref(GST_PAD_PROBE_INFO_BUFFER(info))),
                 CapsPtr(gst_pad_get_current_caps(pad))};
        if (const EventPtr segment{gst_pad_get_sticky_event(pad, GST_EVENT_SEGMENT, 0)})
            gst_event_copy_segment(segment.get(), &frame.segment);
        if (on_frame && !on_frame(frame))
            return;
    }
    const std::lock_guard lock(mutex_);
    if (frame.buffer) {
        frames_.push_back(std::move(frame));
    } else if (GST_IS_EVENT(info->data)) {
        const GstEventType type = GST_EVENT_TYPE(info->data);
        at_eos_ = type == GST_EVENT_EOS;
        if (type == GST_EVENT_FLUSH_STOP || type == GST_EVENT_STREAM_START)
            eos_is_posted_ = false;
        if (type == GST_EVENT_FLUSH_STOP)
            frames_.clear();
    }
    changed_.notify_all();
}

Frames Watch::frames() const
{
    const std::lock_guard lock(mutex_);
    return frames_;
}

Frames Watch::take_frames()
{
    const std::lock_guard lock(mutex_);
    return std::exchange(frames_, {});
}

void Watch::await(const std::function<bool()> &condition)
{
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return condition() || !errors().empty(); });
    if (!condition())
        check::fail_at(__FILE__, __LINE__, "unexpected error: " + errors().front());
}

Frames Watch::await_frames(size_t count)
{
    await([&] { return frames_.size() >= count; });
    return frames();
}

void Watch::await_messages(const std::string &name, size_t count)
{
    await([&] { return messages(name).size() >= count; });
}

std::string Watch::await_end()
{
    await([&] { return at_eos_ || eos_is_posted_ || !errors().empty(); });
    return errors().empty() ? "" : errors().front();
}

std::vector<std::string> Watch::errors() const
{
    return texts("error", gst_message_parse_error);
}

std::vector<std::string> Watch::warnings() const
{
    return texts("warning", gst_message_parse_warning);
}

std::vector<std::string> Watch::texts(const char *type, decltype(gst_message_parse_error) parse) const
{
    std::vector<std::string> found;
    for (const auto &message : messages(type)) {
        g_autoptr(GError) error = nullptr;
        parse(message.get(), &error, nullptr);
        found.emplace_back(error->message);
    }
    return found;
}

std::vector<std::shared_ptr<GstMessage>> Watch::messages(const std::string &name) const
{
    const std::lock_guard lock(mutex_);
    std::vector<std::shared_ptr<GstMessage>> found;
    for (const auto &message : messages_)
        if (name == GST_MESSAGE_TYPE_NAME(message.get()) || gst_message_has_name(message.get(), name.c_str()))
            found.push_back(message);
    return found;
}

void Watch::forget_messages()
{
    const std::lock_guard lock(mutex_);
    messages_.clear();
}

uint64_t stat(GstElement *element, const char *name)
{
    GstStructure *stats = nullptr;
    g_object_get(element, "stats", &stats, nullptr);
    guint64 value = 0;
    CHECK(gst_structure_get_uint64(StructurePtr(stats).get(), name, &value));
    return value;
}

std::string get(GstElement *element, const char *property)
{
    g_auto(GValue) value = G_VALUE_INIT;
    g_object_get_property(G_OBJECT(element), property, &value);
    if (G_VALUE_HOLDS_ENUM(&value))
        return g_enum_get_value(G_ENUM_CLASS(g_type_class_peek(G_VALUE_TYPE(&value))),
                                g_value_get_enum(&value))
            ->value_nick;
    return printed(&value);
}

void set(GstElement *element, const char *property, const std::string &value)
{
    CHECK(g_object_class_find_property(G_OBJECT_GET_CLASS(element), property));
    gst_util_set_object_arg(G_OBJECT(element), property, value.c_str());
}

} // namespace rig
