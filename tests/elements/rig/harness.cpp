#include "elements/rig/harness.h"

#include "elements/rig/engine.h"

namespace rig {
namespace {

GstEvent *new_segment()
{
    GstSegment segment;
    gst_segment_init(&segment, GST_FORMAT_TIME);
    return gst_event_new_segment(&segment);
}

} // namespace

Harness::Harness(const std::string &element, const std::string &properties) : bus_(gst_bus_new())
{
    const std::string description = described(element) + " " + properties;
    g_autoptr(GError) error = nullptr;
    GstElement *made =
        gst_parse_launch_full(description.c_str(), nullptr, GST_PARSE_FLAG_FATAL_ERRORS, &error);
    if (!made)
        check::fail_at(__FILE__, __LINE__, description + ": " + error->message);
    const ObjectPtr<GstElement> owned(GST_ELEMENT(gst_object_ref_sink(made)));
    watch(bus_.get());
    gst_element_set_bus(made, bus_.get());
    harness_ = gst_harness_new_with_element(made, "sink", "src");
    gst_harness_set_live(harness_, FALSE);
    gst_harness_set_drop_buffers(harness_, TRUE);
    watch(harness_->sinkpad);
}

Harness::~Harness()
{
    // GstHarness takes its pads away first, under the output task.
    gst_element_set_state(element(), GST_STATE_READY);
    gst_harness_teardown(harness_);
}

void Harness::set_input_caps(const std::string &caps)
{
    const bool started = gst_pad_has_current_caps(harness_->srcpad);
    const CapsPtr parsed(gst_caps_from_string(caps.c_str()));
    CHECK(parsed);
    send(gst_event_new_caps(parsed.get()));
    if (!started)
        send(new_segment());
}

void Harness::set_output_caps(const std::string &caps)
{
    gst_harness_set_sink_caps_str(harness_, caps.c_str());
}

GstFlowReturn Harness::push(BufferPtr buffer)
{
    return gst_harness_push(harness_, buffer.release());
}

void Harness::flush()
{
    CHECK(send(gst_event_new_flush_start()));
    CHECK(send(gst_event_new_flush_stop(TRUE)));
    CHECK(send(new_segment()));
}

Frames Harness::finish()
{
    send(gst_event_new_eos());
    CHECK_EQ(await_end(), std::string());
    return frames();
}

BufferPtr buffer_with(const std::string &bytes, GstClockTime pts)
{
    BufferPtr buffer(bytes.empty() ? gst_buffer_new() : gst_buffer_new_memdup(bytes.data(), bytes.size()));
    GST_BUFFER_PTS(buffer.get()) = pts;
    return buffer;
}

} // namespace rig
