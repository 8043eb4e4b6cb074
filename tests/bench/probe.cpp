// Runs one pipeline for scripts/bench, and prints what it measured as name=value. Times are in milliseconds.
//
//     bench-probe run|read|latency|start|seek|idle DESCRIPTION...
#include "interop/gst_ptr.h"

#include <algorithm>
#include <atomic>
#include <cstring>
#include <deque>
#include <filesystem>
#include <gst/video/video.h>
#include <iostream>
#include <map>
#include <mutex>
#include <sys/resource.h>
#include <vector>

namespace {

using namespace stateful;

double now()
{
    return double(gst_util_get_timestamp()) / GST_MSECOND;
}

void print_spread(const char *name, std::vector<double> times)
{
    std::ranges::sort(times);
    std::cout << name << '=' << times.at(times.size() / 2) << '\n'
              << name << "_p99=" << times.at(times.size() * 99 / 100) << '\n';
}

// `call` must outlive the pipeline's threads.
template <class Call> void on_buffers(GstElement *element, const char *pad_name, Call &call)
{
    const auto probe = [](GstPad *, GstPadProbeInfo *, gpointer data) {
        (*static_cast<Call *>(data))();
        return GST_PAD_PROBE_OK;
    };
    const ObjectPtr<GstPad> pad(gst_element_get_static_pad(element, pad_name));
    gst_pad_add_probe(pad.get(), GST_PAD_PROBE_TYPE_BUFFER, probe, &call, nullptr);
}

void await(GstElement *pipeline, GstMessageType type)
{
    const ObjectPtr<GstBus> bus(gst_element_get_bus(pipeline));
    const MessagePtr message(
        gst_bus_timed_pop_filtered(bus.get(), GST_CLOCK_TIME_NONE, GstMessageType(type | GST_MESSAGE_ERROR)));
    if (GST_MESSAGE_TYPE(message.get()) == type)
        return;
    GError *error = nullptr;
    gst_message_parse_error(message.get(), &error, nullptr);
    std::cerr << error->message << '\n';
    std::_Exit(1);
}

void run(GstElement *pipeline)
{
    gst_element_set_state(pipeline, GST_STATE_PLAYING);
    await(pipeline, GST_MESSAGE_EOS);
}

// Gives the number of bytes in the visible picture, each of which it has read.
size_t read_picture(GstPad *pad, GstBuffer *buffer)
{
    const CapsPtr caps(gst_pad_get_current_caps(pad));
    GstVideoInfo info;
    GstVideoFrame frame;
    if (!gst_video_info_from_caps(&info, caps.get()) ||
        GST_VIDEO_INFO_FORMAT(&info) != GST_VIDEO_FORMAT_NV12 ||
        !gst_video_frame_map(&frame, &info, buffer, GST_MAP_READ)) {
        std::cerr << "A frame cannot be mapped as NV12.\n";
        std::_Exit(1);
    }
    static std::vector<char> row;
    row.resize(info.width);
    size_t bytes = 0;
    for (int plane = 0; plane < 2; plane++) {
        const auto *line = static_cast<const char *>(GST_VIDEO_FRAME_PLANE_DATA(&frame, plane));
        for (int y = 0; y < GST_VIDEO_FRAME_COMP_HEIGHT(&frame, plane); y++) {
            std::memcpy(row.data(), line, row.size());
            line += GST_VIDEO_FRAME_PLANE_STRIDE(&frame, plane);
            bytes += row.size();
        }
    }
    gst_video_frame_unmap(&frame);
    return bytes;
}

// Reads every pixel that reaches the element named "reader". A decoder may leave a picture on the GPU until
// then.
void run_and_read(GstElement *pipeline)
{
    const auto probe = [](GstPad *pad, GstPadProbeInfo *info, gpointer total) {
        *static_cast<size_t *>(total) += read_picture(pad, GST_PAD_PROBE_INFO_BUFFER(info));
        return GST_PAD_PROBE_OK;
    };
    size_t bytes = 0;
    const ObjectPtr<GstElement> reader(gst_bin_get_by_name(GST_BIN(pipeline), "reader"));
    const ObjectPtr<GstPad> pad(gst_element_get_static_pad(reader.get(), "sink"));
    gst_pad_add_probe(pad.get(), GST_PAD_PROBE_TYPE_BUFFER, probe, &bytes, nullptr);
    run(pipeline);
    std::cout << "bytes_read=" << bytes << '\n';
}

// The time that each frame spends in the element named "subject", which must keep their order.
void latency(GstElement *pipeline)
{
    std::mutex mutex;
    std::deque<double> entered;
    std::vector<double> times;
    auto enter = [&] {
        const std::lock_guard lock(mutex);
        entered.push_back(now());
    };
    auto leave = [&] {
        const std::lock_guard lock(mutex);
        times.push_back(now() - entered.front());
        entered.pop_front();
    };
    const ObjectPtr<GstElement> subject(gst_bin_get_by_name(GST_BIN(pipeline), "subject"));
    on_buffers(subject.get(), "sink", enter);
    on_buffers(subject.get(), "src", leave);
    run(pipeline);
    print_spread("latency", times);
}

void start(GstElement *pipeline)
{
    gst_element_set_state(pipeline, GST_STATE_PAUSED);
    await(pipeline, GST_MESSAGE_ASYNC_DONE);
}

// The mean time to the frame. Without a rest before it, a seek also waits for the read-ahead of the last.
double time_to_seek(GstElement *pipeline, gulong rest_us)
{
    constexpr int seeks = 20, stride = 7;
    gint64 duration = 0;
    gst_element_query_duration(pipeline, GST_FORMAT_TIME, &duration);
    double total = 0;
    for (int i = 1; i <= seeks; i++) {
        if (rest_us > 0)
            g_usleep(rest_us);
        const double began = now();
        gst_element_seek_simple(pipeline, GST_FORMAT_TIME,
                                GstSeekFlags(GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE),
                                duration * (i * stride % seeks) / (seeks + 1));
        await(pipeline, GST_MESSAGE_ASYNC_DONE);
        total += now() - began;
    }
    return total / seeks;
}

void seek(GstElement *pipeline)
{
    start(pipeline);
    std::cout << "seek=" << time_to_seek(pipeline, 30'000) << '\n';
    std::cout << "scrub=" << time_to_seek(pipeline, 0) << '\n';
}

// How often the other threads wake in two seconds, once the pipeline has come to rest.
void idle(GstElement *pipeline)
{
    const auto switches = [] {
        rusage all{}, own{};
        getrusage(RUSAGE_SELF, &all);
        getrusage(RUSAGE_THREAD, &own);
        return all.ru_nvcsw - own.ru_nvcsw;
    };
    start(pipeline);
    g_usleep(G_USEC_PER_SEC);
    const long before = switches();
    g_usleep(2 * G_USEC_PER_SEC);
    std::cout << "wakes=" << switches() - before << '\n';
}

} // namespace

int main(int argc, char **argv)
{
    gst_init(&argc, &argv);
    const std::map<std::string, void (*)(GstElement *)> modes = {{"run", run},         {"read", run_and_read},
                                                                 {"latency", latency}, {"start", start},
                                                                 {"seek", seek},       {"idle", idle}};
    if (argc < 3 || !modes.contains(argv[1])) {
        std::cerr << "Usage: bench-probe run|read|latency|start|seek|idle DESCRIPTION...\n";
        return 2;
    }

    // From here, since peers do part of their work when their plugin is loaded.
    const double began = now();
    g_autoptr(GError) error = nullptr;
    const ObjectPtr<GstElement> pipeline(gst_parse_launchv(const_cast<const char **>(argv + 2), &error));
    if (error) {
        std::cerr << error->message << '\n';
        return 1;
    }
    std::atomic<long> frames = 0;
    auto count = [&] {
        if (frames++ == 0)
            std::cout << "start=" + std::to_string(now() - began) + "\n";
    };
    for (const GList *child = GST_BIN_CHILDREN(pipeline.get()); child; child = child->next)
        if (GST_OBJECT_FLAG_IS_SET(child->data, GST_ELEMENT_FLAG_SINK))
            on_buffers(GST_ELEMENT(child->data), "sink", count);

    modes.at(argv[1])(pipeline.get());
    std::cout << "threads=" << std::ranges::distance(std::filesystem::directory_iterator("/proc/self/task"))
              << '\n';
    gst_element_set_state(pipeline.get(), GST_STATE_NULL);
    std::cout << "frames=" << frames << '\n';
}
