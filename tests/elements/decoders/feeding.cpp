#include "elements/decoders/feeding.h"

namespace rig {

Frames packets_through(const std::string &file, const std::string &elements)
{
    return Pipeline("filesrc location=\"" + file + "\" ! " + elements + " ! fakesink name=sink").run();
}

Frames demuxed(clips::Clip clip)
{
    clip.container = "mkv";
    return packets_through(clips::file_of(clip), "matroskademux");
}

Frames bare(const clips::Clip &clip)
{
    const bool has_nal_units = clip.codec.starts_with("h26");
    const std::string caps = media_type_of(clip.codec) + (has_nal_units ? ",alignment=au" : ",parsed=true");
    Frames packets;
    for (const std::string &bytes : clips::packets_of(clips::file_of(clip)))
        packets.push_back(with_caps({buffer_with(bytes)}, caps));
    return packets;
}

std::string media_type_of(const std::string &codec)
{
    return codec == "mpeg2"  ? "video/mpeg,mpegversion=2,systemstream=false"
           : codec == "jpeg" ? "image/jpeg"
                             : "video/x-" + codec;
}

Frame with_caps(Frame packet, const std::string &caps)
{
    packet.caps = CapsPtr(gst_caps_from_string(caps.c_str()));
    return packet;
}

Frame copy_of(Frame packet)
{
    packet.buffer = BufferPtr(gst_buffer_copy(packet.buffer.get()));
    return packet;
}

Frames joined(const std::vector<Frames> &sections)
{
    Frames all;
    for (const Frames &section : sections) {
        const GstClockTime start = all.size() * period;
        for (const Frame &packet : section) {
            all.push_back(copy_of(packet));
            if (GST_CLOCK_TIME_IS_VALID(packet.pts()))
                GST_BUFFER_PTS(all.back().buffer.get()) += start;
        }
    }
    return all;
}

Times times(size_t from, size_t to)
{
    Times all;
    while (from < to)
        all.push_back(from++ * period);
    return all;
}

Times times_of(const Frames &frames)
{
    return each(frames, &Frame::pts);
}

std::string size_of(const Frame &frame)
{
    return frame.field("width") + "x" + frame.field("height");
}

GstFlowReturn Decoding::offer(const Frames &packets)
{
    for (const Frame &packet : packets) {
        const CapsPtr current(gst_pad_get_current_caps(gst()->srcpad));
        if (!current || !gst_caps_is_equal(current.get(), packet.caps.get()))
            set_input_caps(StringPtr(gst_caps_to_string(packet.caps.get())).get());
        if (const GstFlowReturn flow = push(BufferPtr(gst_buffer_ref(packet.buffer.get()))))
            return flow;
    }
    return GST_FLOW_OK;
}

Frames Decoding::decode(const Frames &packets)
{
    offer(packets);
    return finish();
}

void Decoding::drain()
{
    CHECK(send(gst_video_event_new_still_frame(TRUE)));
    CHECK(send(gst_video_event_new_still_frame(FALSE)));
}

void Decoding::take_video_meta()
{
    set_output_caps("video/x-raw");
    gst_harness_add_propose_allocation_meta(gst(), GST_VIDEO_META_API_TYPE, nullptr);
}

Marks plain_marks(const std::string &codec, const Frames &packets)
{
    return marks_of(Decoding(codec).decode(packets));
}

} // namespace rig
