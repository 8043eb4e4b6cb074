#include "elements/recovery/streams.h"

#include "elements/rig/pipeline.h"

#include <gst/video/video.h>
#include <map>

namespace rig {

BufferPtr Packet::buffer() const
{
    BufferPtr made = buffer_with(bytes, pts);
    GST_BUFFER_FLAG_SET(made.get(), flags);
    return made;
}

Packets packets_of(clips::Clip clip, int first)
{
    clip.container = "mkv";
    const bool has_nals = clip.codec.starts_with("h26");
    const std::string parser =
        has_nals ? clip.codec + "parse config-interval=-1 ! " + caps_of(clip.codec) + " ! " : "";
    Pipeline pipeline("filesrc location=\"" + clips::file_of(clip) + "\" ! matroskademux ! " + parser +
                      "fakesink name=sink");
    Packets packets = each(pipeline.run(), [&](const Frame &frame) {
        return Packet{frame.bytes(), frame.pts() + first * frame_time,
                      GST_BUFFER_FLAGS(frame.buffer.get()) & GST_BUFFER_FLAG_DELTA_UNIT};
    });
    CHECK_EQ(packets.size(), clip.frames);
    return packets;
}

std::string caps_of(const std::string &codec)
{
    static const std::map<std::string, std::string> caps = {
        {"h264", "video/x-h264,stream-format=byte-stream,alignment=au"},
        {"h265", "video/x-h265,stream-format=byte-stream,alignment=au"},
        {"vp8", "video/x-vp8"},
        {"vp9", "video/x-vp9"},
        {"av1", "video/x-av1,stream-format=obu-stream,alignment=tu"},
        {"mpeg2", "video/mpeg,mpegversion=2,systemstream=false,parsed=true"},
        {"jpeg", "image/jpeg,parsed=true"},
    };
    return caps.at(codec) + ",framerate=25/1";
}

GstFlowReturn push(Harness &decoder, std::span<const Packet> packets)
{
    for (const Packet &packet : packets)
        if (const GstFlowReturn flow = decoder.push(packet.buffer()); flow != GST_FLOW_OK)
            return flow;
    return GST_FLOW_OK;
}

GstFlowReturn push_raw(Harness &encoder, int first, int end, int width, int height)
{
    encoder.set_input_caps("video/x-raw,format=NV12,framerate=25/1,width=" + std::to_string(width) +
                           ",height=" + std::to_string(height));
    for (int number = first; number < end; number++) {
        const std::string pixels(width * height * 3 / 2, char(20 + number % 200));
        if (const GstFlowReturn flow = encoder.push(buffer_with(pixels, number * frame_time));
            flow != GST_FLOW_OK)
            return flow;
    }
    return GST_FLOW_OK;
}

void drain(Harness &decoder)
{
    decoder.send(gst_event_new_segment_done(GST_FORMAT_TIME, -1));
}

Frames decode(const std::string &codec, const Packets &packets, const std::string &properties)
{
    Harness decoder(codec + "dec", properties);
    decoder.set_input_caps(caps_of(codec));
    push(decoder, packets);
    return decoder.finish();
}

std::string timed_mark_of(const Frame &frame)
{
    const GstClockTime time = frame.pts();
    return (time % frame_time == 0 ? std::to_string(time / frame_time) : std::to_string(time) + "ns") + ":" +
           mark_of(frame).substr(0, 18) + (frame.has(GST_BUFFER_FLAG_CORRUPTED) ? "!" : "");
}

Marks timed_marks_of(const Frames &frames)
{
    return each(frames, timed_mark_of);
}

std::vector<std::string> records_in(const std::string &bytes, const std::string &name)
{
    std::vector<std::string> values;
    for (size_t at = 0; (at = bytes.find("SIMG index=", at)) != std::string::npos;) {
        at = bytes.find(name + "=", at) + name.size() + 1;
        values.push_back(bytes.substr(at, bytes.find(' ', at) - at));
    }
    return values;
}

KeyframeRequests::KeyframeRequests(GstElement *element) : pad_(gst_element_get_static_pad(element, "sink"))
{
    using Count = decltype(count_);
    probe_ = gst_pad_add_probe(
        pad_.get(), GST_PAD_PROBE_TYPE_EVENT_UPSTREAM,
        [](GstPad *, GstPadProbeInfo *info, gpointer count) {
            **static_cast<Count *>(count) += gst_video_event_is_force_key_unit(GST_EVENT(info->data));
            return GST_PAD_PROBE_OK;
        },
        new Count(count_), [](gpointer count) { delete static_cast<Count *>(count); });
}

} // namespace rig
