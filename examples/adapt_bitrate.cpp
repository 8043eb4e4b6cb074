// Adapts an encoder's bitrate to a link whose capacity changes, as a video call does. No change costs a
// keyframe.
//
//     c++ adapt_bitrate.cpp $(pkg-config --cflags --libs gstreamer-app-1.0) -o adapt_bitrate
#include <gst/app/app.h>

namespace {

constexpr int rate = 30;
// In kbit/s, for each second. A real sender has this from RTCP or from its congestion control.
constexpr guint link_capacity[] = {1200, 1200, 500, 500, 1500, 1500};

// Stands for sending a second of video. False if the stream has ended.
bool send_one_second(GstAppSink *sink, gsize &bytes, int &keyframes)
{
    for (int frame = 0; frame < rate; frame++) {
        g_autoptr(GstSample) sample = gst_app_sink_try_pull_sample(sink, 30 * GST_SECOND);
        if (!sample)
            return false;
        GstBuffer *buffer = gst_sample_get_buffer(sample);
        bytes += gst_buffer_get_size(buffer);
        keyframes += !GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT);
    }
    return true;
}

void print_error(GstElement *pipeline)
{
    g_autoptr(GstBus) bus = gst_element_get_bus(pipeline);
    g_autoptr(GstMessage) message = gst_bus_pop_filtered(bus, GST_MESSAGE_ERROR);
    g_autoptr(GError) error = nullptr;
    if (message)
        gst_message_parse_error(message, &error, nullptr);
    g_printerr("%s\n", error ? error->message : "No frame has come.");
}

} // namespace

int main(int argc, char **argv)
{
    gst_init(&argc, &argv);
    g_autoptr(GError) error = nullptr;
    g_autoptr(GstElement) pipeline =
        gst_parse_launch("videotestsrc horizontal-speed=2 ! video/x-raw,width=320,height=240,framerate=30/1 "
                         "! statefulh264enc name=encoder rate-control=cbr low-latency=true gop-size=3000 "
                         "! appsink name=sink sync=false max-buffers=1",
                         &error);
    if (error) {
        g_printerr("%s\n", error->message);
        return 1;
    }
    g_autoptr(GstElement) encoder = gst_bin_get_by_name(GST_BIN(pipeline), "encoder");
    g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(pipeline), "sink");
    gst_element_set_state(pipeline, GST_STATE_PLAYING);

    int keyframes = 0;
    bool well = true;
    for (const guint capacity : link_capacity) {
        // From any thread. It holds from the next frame that enters the encoder.
        const guint bitrate = capacity * 8 / 10;
        g_object_set(encoder, "bitrate", bitrate, nullptr);

        gsize bytes = 0;
        well = send_one_second(GST_APP_SINK(sink), bytes, keyframes);
        if (!well) {
            print_error(pipeline);
            break;
        }
        g_print("link %4u, target %4u, sent %4zu kbit/s; keyframes so far: %d\n", capacity, bitrate,
                bytes * 8 / 1000, keyframes);
    }
    gst_element_set_state(pipeline, GST_STATE_NULL);
    return well && keyframes == 1 ? 0 : 1;
}
