// Transcodes a file's first video stream to H.264 in MP4, and prints the devices, frame counts and speed.
// scripts/demo runs it.
//
//     c++ demo_transcoder.cpp $(pkg-config --cflags --libs gstreamer-1.0) -o demo-transcoder
#include <gst/gst.h>

#include <string>
#include <unistd.h>

namespace {

GstElement *decoder_for(const GstCaps *caps)
{
    GstElement *decoder = nullptr;
    GList *features = gst_registry_get_feature_list_by_plugin(gst_registry_get(), "stateful");
    for (const GList *item = features; item && !decoder; item = item->next) {
        auto *factory = GST_ELEMENT_FACTORY(item->data);
        if (gst_element_factory_list_is_type(factory, GST_ELEMENT_FACTORY_TYPE_DECODER) &&
            gst_element_factory_can_sink_any_caps(factory, caps))
            decoder = gst_element_factory_create(factory, "Decoder");
    }
    gst_plugin_feature_list_free(features);
    return decoder;
}

void on_stream(GstElement *, GstPad *pad, GstBin *pipeline)
{
    g_autoptr(GstCaps) caps = gst_pad_query_caps(pad, nullptr);
    g_autoptr(GstElement) earlier = gst_bin_get_by_name(pipeline, "Decoder");
    GstElement *decoder = earlier ? nullptr : decoder_for(caps);
    if (!decoder) {
        g_print("Leaving out a stream of %s.\n", gst_structure_get_name(gst_caps_get_structure(caps, 0)));
        return;
    }
    g_autoptr(GstElement) encoder = gst_bin_get_by_name(pipeline, "Encoder");
    g_autoptr(GstPad) sink = gst_element_get_static_pad(decoder, "sink");
    gst_bin_add(pipeline, decoder);
    gst_element_link(decoder, encoder);
    gst_pad_link(pad, sink);
    gst_element_sync_state_with_parent(decoder);
}

guint64 count_of(GstElement *pipeline, const char *name, const char *field)
{
    g_autoptr(GstElement) element = gst_bin_get_by_name(GST_BIN(pipeline), name);
    g_autoptr(GstStructure) stats = nullptr;
    guint64 count = 0;
    if (element) {
        g_object_get(element, "stats", &stats, nullptr);
        gst_structure_get_uint64(stats, field, &count);
    }
    return count;
}

void show_progress(GstElement *pipeline)
{
    g_print("%" G_GUINT64_FORMAT " frames", count_of(pipeline, "Encoder", "frames-out"));
    gint64 position = 0, duration = 0;
    if (gst_element_query_position(pipeline, GST_FORMAT_TIME, &position) &&
        gst_element_query_duration(pipeline, GST_FORMAT_TIME, &duration) && position <= duration && duration)
        g_print(", %d%%", int(100 * position / duration));
    g_print(isatty(STDOUT_FILENO) ? "\r" : "\n");
}

void show_complaint(GstMessage *message, decltype(gst_message_parse_error) parse, const char *kind)
{
    g_autoptr(GError) error = nullptr;
    parse(message, &error, nullptr);
    g_printerr("%s from %s: %s\n", kind, GST_MESSAGE_SRC_NAME(message), error->message);
}

// Whether the stream came to its end. `devices` gains a line for each choice of a device.
bool run(GstElement *pipeline, std::string &devices)
{
    const GstClockTime interval = isatty(STDOUT_FILENO) ? GST_SECOND / 5 : 2 * GST_SECOND;
    const auto wanted =
        GstMessageType(GST_MESSAGE_EOS | GST_MESSAGE_ERROR | GST_MESSAGE_WARNING | GST_MESSAGE_ELEMENT);
    g_autoptr(GstBus) bus = gst_element_get_bus(pipeline);
    gst_element_set_state(pipeline, GST_STATE_PLAYING);
    for (;;) {
        g_autoptr(GstMessage) message = gst_bus_timed_pop_filtered(bus, interval, wanted);
        if (!message) {
            show_progress(pipeline);
        } else if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_EOS) {
            return true;
        } else if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR) {
            show_complaint(message, gst_message_parse_error, "Error");
            return false;
        } else if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_WARNING) {
            show_complaint(message, gst_message_parse_warning, "Warning");
        } else if (gst_message_has_name(message, "stateful-device")) {
            const GstStructure *choice = gst_message_get_structure(message);
            devices += std::string(GST_MESSAGE_SRC_NAME(message)) + ": " +
                       gst_structure_get_string(choice, "device") + ". " +
                       gst_structure_get_string(choice, "reason") + "\n";
        }
    }
}

void set_location(GstElement *pipeline, const char *name, const char *path)
{
    g_autoptr(GstElement) element = gst_bin_get_by_name(GST_BIN(pipeline), name);
    g_object_set(element, "location", path, nullptr);
}

} // namespace

int main(int argc, char **argv)
{
    gst_init(&argc, &argv);
    g_autoptr(GError) error = nullptr;
    g_autoptr(GstElement) pipeline = gst_parse_launch(
        "filesrc name=input ! parsebin name=streams "
        "statefulh264enc name=Encoder @preset=file bitrate=0 ! h264parse ! mp4mux ! filesink name=output",
        &error);
    if (error || argc != 3) {
        g_printerr("%s\n", error ? error->message : "Usage: demo-transcoder INPUT OUTPUT");
        return 2;
    }
    set_location(pipeline, "input", argv[1]);
    set_location(pipeline, "output", argv[2]);
    g_autoptr(GstElement) streams = gst_bin_get_by_name(GST_BIN(pipeline), "streams");
    g_signal_connect(streams, "pad-added", G_CALLBACK(on_stream), pipeline);

    std::string devices;
    const GstClockTime start = gst_util_get_timestamp();
    const bool ended = run(pipeline, devices);
    const double seconds = double(gst_util_get_timestamp() - start) / GST_SECOND;
    const guint64 in = count_of(pipeline, "Decoder", "frames-in");
    const guint64 out = count_of(pipeline, "Encoder", "frames-out");
    gst_element_set_state(pipeline, GST_STATE_NULL);

    if (!in)
        g_printerr(
            "Nothing was decoded. The file needs video in H.264, H.265, VP8, VP9, AV1, MPEG-2 or JPEG.\n");
    if (!ended || !in)
        return 1;
    g_print("%sFrames:  %" G_GUINT64_FORMAT " in, %" G_GUINT64_FORMAT " out\n", devices.c_str(), in, out);
    g_print("Speed:   %.0f frames a second (%.1f s)\n", double(out) / seconds, seconds);
}
