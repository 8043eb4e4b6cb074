// Embeds an encoder between appsrc and appsink. It drains the encoder, resets it, and checks what comes out.
//
//     c++ embed.cpp $(pkg-config --cflags --libs gstreamer-app-1.0) -o embed
#include <gst/app/app.h>

namespace {

constexpr int width = 320, height = 240, rate = 30, frames_per_round = 10;

void push_frames(GstAppSrc *source, int first)
{
    for (int number = first; number < first + frames_per_round; number++) {
        GstBuffer *buffer = gst_buffer_new_allocate(nullptr, width * height * 3 / 2, nullptr);
        gst_buffer_memset(buffer, 0, 64 + number, gst_buffer_get_size(buffer));
        GST_BUFFER_PTS(buffer) = number * GST_SECOND / rate;
        gst_app_src_push_buffer(source, buffer);
    }
}

// appsrc has a queue and a thread of its own, so the drain is asked for from an event that follows the
// frames.
GstPadProbeReturn drain_and_reset(GstPad *, GstPadProbeInfo *info, gpointer encoder)
{
    if (!gst_event_has_name(GST_PAD_PROBE_INFO_EVENT(info), "end-of-round"))
        return GST_PAD_PROBE_OK;
    // With B-frames the last frames would otherwise wait for more input.
    g_signal_emit_by_name(encoder, "drain", FALSE);
    // What follows decodes alone.
    g_signal_emit_by_name(encoder, "reset");
    return GST_PAD_PROBE_DROP;
}

bool wait_for_drain(GstElement *pipeline)
{
    g_autoptr(GstBus) bus = gst_element_get_bus(pipeline);
    for (;;) {
        g_autoptr(GstMessage) message = gst_bus_timed_pop(bus, GST_CLOCK_TIME_NONE);
        if (gst_message_has_name(message, "stateful-drained"))
            return true;
        if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR) {
            g_autoptr(GError) error = nullptr;
            gst_message_parse_error(message, &error, nullptr);
            g_printerr("%s\n", error->message);
            return false;
        }
    }
}

// Whether the round's frames are all there, and start with a keyframe.
bool pull_frames(GstAppSink *sink)
{
    int count = 0;
    bool starts_with_keyframe = false;
    while (GstSample *sample = gst_app_sink_try_pull_sample(sink, 0)) {
        if (count++ == 0)
            starts_with_keyframe =
                !GST_BUFFER_FLAG_IS_SET(gst_sample_get_buffer(sample), GST_BUFFER_FLAG_DELTA_UNIT);
        gst_sample_unref(sample);
    }
    g_print("%d frames, the first of them %s\n", count, starts_with_keyframe ? "a keyframe" : "no keyframe");
    return count == frames_per_round && starts_with_keyframe;
}

} // namespace

int main(int argc, char **argv)
{
    gst_init(&argc, &argv);
    g_autoptr(GError) error = nullptr;
    g_autoptr(GstElement) pipeline = gst_parse_launch(
        "appsrc name=source format=time max-bytes=0 "
        "caps=video/x-raw,format=NV12,width=320,height=240,framerate=30/1 "
        "! statefulh264enc name=encoder b-frames=2 ! appsink name=sink sync=false async=false",
        &error);
    if (error) {
        g_printerr("%s\n", error->message);
        return 1;
    }
    g_autoptr(GstElement) source = gst_bin_get_by_name(GST_BIN(pipeline), "source");
    g_autoptr(GstElement) encoder = gst_bin_get_by_name(GST_BIN(pipeline), "encoder");
    g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(pipeline), "sink");
    g_autoptr(GstPad) pad = gst_element_get_static_pad(source, "src");
    gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, drain_and_reset, encoder, nullptr);
    gst_element_set_state(pipeline, GST_STATE_PLAYING);

    bool well = true;
    for (int round = 0; well && round < 3; round++) {
        push_frames(GST_APP_SRC(source), round * frames_per_round);
        GstStructure *mark = gst_structure_new_empty("end-of-round");
        gst_element_send_event(source, gst_event_new_custom(GST_EVENT_CUSTOM_DOWNSTREAM, mark));
        well = wait_for_drain(pipeline) && pull_frames(GST_APP_SINK(sink));
    }
    gst_element_set_state(pipeline, GST_STATE_NULL);
    return well ? 0 : 1;
}
