#include "recording/recording.h"

#include "elements/rig/engine.h"

#include <cstring>
#include <map>

namespace recording {

using namespace rig;

Steps every_change()
{
    return {
        {"gop-size=5 b-frames=2", 7},
        {"target-usage=7", 7},
        // Beyond the level that the CPU's libraries start with.
        {"bitrate=13000"},
        {"max-bitrate=15000"},
        {"cpb-size=4000"},
        {"max-frame-size=200000"},
        {"b-frames=1", 9},
        {"ref-frames=3"},
        {"rc-lookahead=4"},
        {"num-slices=2"},
        {"disable-hrd-conformance=false", 7},
        {"coded-framerate=50/1"},
        {"reset"},
        {"min-qp=10"},
        {"max-qp=40"},
        {"async-depth=1"},
        {"rate-control=cbr bitrate=1000 max-bitrate=0 cpb-size=0 max-frame-size=0 rc-lookahead=0"},
        {"rate-control=qvbr qvbr-quality=20 disable-hrd-conformance=true"},
        {"rate-control=icq icq-quality=20"},
        {"rate-control=cqp qp-i=18 qp-p=20 qp-b=22"},
        {"b-frames=0 low-latency=true"},
        {"quality=95"},
        {"scalability-mode=L1T2 max-slice-size=1200 tile-columns=1 tile-rows=2 tune=screen"},
        {"scalability-mode=L1T1 max-slice-size=0 tile-columns=0 tile-rows=0 tune=none"},
        {"rate-control=vbr intra-refresh=true ref-frames=1", 7},
        {"intra-refresh=false target-usage=4", 7},
    };
}

Recording::Recording(const std::string &codec, const std::string &properties, const std::string &tail)
    : Pipeline("appsrc name=source format=time max-bytes=0 ! " + described(codec + "enc") + " " + properties +
               " ! " + tail),
      codec(codec)
{
    coded.watch(ObjectPtr<GstPad>(gst_element_get_static_pad(element("enc"), "src")).get());
}

void Recording::record(const Steps &steps)
{
    std::map<GstClockTime, std::string> changes;
    for (const Step &step : steps) {
        changes[sources.size() * period] = step.change;
        sources.insert(sources.end(), step.frames, step.video);
    }
    // JPEG would convert any other colours.
    for (Video &video : sources)
        if (codec == "jpeg" && video.fields.empty())
            video.fields = "colorimetry=1:4:0:0";

    std::function<void(GstClockTime)> before_frame = [&](GstClockTime pts) { apply(changes[pts]); };
    const auto probe = [](GstPad *, GstPadProbeInfo *info, gpointer call) {
        (*static_cast<decltype(before_frame) *>(call))(GST_BUFFER_PTS(GST_PAD_PROBE_INFO_BUFFER(info)));
        return GST_PAD_PROBE_OK;
    };
    const ObjectPtr<GstPad> pad(gst_element_get_static_pad(element("source"), "src"));
    gst_pad_add_probe(pad.get(), GST_PAD_PROBE_TYPE_BUFFER, probe, &before_frame, nullptr);

    Frames frames;
    for (int number = 0; const Video &video : sources) {
        BufferPtr buffer = video.picture(number);
        GST_BUFFER_PTS(buffer.get()) = number++ * period;
        GST_BUFFER_DURATION(buffer.get()) = period;
        frames.push_back({std::move(buffer), CapsPtr(gst_caps_from_string(video.caps().c_str()))});
    }
    replay(*this, frames);
}

size_t Recording::first_true() const
{
    // An AV1 frame that only shows an earlier one has no stamp, so whole GOPs count.
    const Frames frames = coded.frames();
    size_t first = frames.size();
    for (size_t number = first; number > 0 && !is_simulated(frames[number - 1]); number--)
        if (!frames[number - 1].has(GST_BUFFER_FLAG_DELTA_UNIT))
            first = number - 1;
    return first;
}

Texts Recording::devices() const
{
    Texts names;
    for (const auto &message : messages("stateful-device"))
        if (GST_MESSAGE_SRC(message.get()) == GST_OBJECT(element("enc")))
            names.emplace_back(gst_structure_get_string(gst_message_get_structure(message.get()), "device"));
    return names;
}

void Recording::apply(const std::string &change)
{
    GstElement *encoder = element("enc");
    if (change == "reset")
        return g_signal_emit_by_name(encoder, "reset");
    if (change.starts_with("caps=")) {
        coded.await_frames(size_t(stat(encoder, "frames-in")));
        return set(element("filter"), "caps", change.substr(std::strlen("caps=")));
    }
    std::istringstream words(change);
    for (std::string word; words >> word;) {
        const std::string name = word.substr(0, word.find('='));
        if (g_object_class_find_property(G_OBJECT_GET_CLASS(encoder), name.c_str()))
            set(encoder, name.c_str(), word.substr(name.size() + 1));
    }
}

void replay(Pipeline &pipeline, const Frames &frames, GstCaps *caps)
{
    pipeline.play();
    GstFlowReturn flow = GST_FLOW_OK;
    for (const Frame &frame : frames) {
        const MiniObjectPtr<GstSample> sample(
            gst_sample_new(frame.buffer.get(), caps ? caps : frame.caps.get(), nullptr, nullptr));
        g_signal_emit_by_name(pipeline.element("source"), "push-sample", sample.get(), &flow);
    }
    g_signal_emit_by_name(pipeline.element("source"), "end-of-stream", &flow);
    CHECK_EQ(pipeline.await_end(), "");
}

bool is_simulated(const Frame &coded)
{
    return coded.bytes().find("SIMG index=") != std::string::npos;
}

} // namespace recording
