#include "encoding.h"

#include <algorithm>

namespace rig {

Encoding::Encoding(const std::string &codec, const std::string &properties, const Video &video,
                   const std::string &downstream)
    : Harness(codec + "enc", properties), codec(codec)
{
    ask_for(downstream);
    use(video);
}

void Encoding::use(const Video &video)
{
    video_ = video;
    set_input_caps(video.caps());
}

void Encoding::ask_for(const std::string &downstream)
{
    const std::string type = codec == "jpeg" ? "image/jpeg" : "video/x-" + codec;
    set_output_caps(downstream.empty() ? type : type + "," + downstream);
}

void Encoding::change(const std::string &properties)
{
    std::istringstream words(properties);
    for (std::string name, value; std::getline(words >> std::ws, name, '=') >> value;)
        set(element(), name.c_str(), value);
}

BufferPtr Encoding::next(BufferPtr buffer)
{
    if (!buffer)
        buffer = video_.picture(fed());
    GST_BUFFER_PTS(buffer.get()) = fed() * period;
    GST_BUFFER_DURATION(buffer.get()) = period;
    const CapsPtr reference(gst_caps_new_empty_simple("timestamp/x-picture-number"));
    gst_buffer_add_reference_timestamp_meta(buffer.get(), reference.get(), fed(), GST_CLOCK_TIME_NONE);
    sources_.push_back(video_);
    return buffer;
}

void Encoding::feed(int count)
{
    for (int i = 0; i < count; i++)
        feed(next());
}

void Encoding::feed(BufferPtr buffer)
{
    const GstFlowReturn flow = push(std::move(buffer));
    CHECK_EQ(errors(), Texts{});
    CHECK_EQ(flow, GST_FLOW_OK);
}

void Encoding::force_keyframe(GstClockTime running_time, bool from_downstream)
{
    constexpr GstClockTime none = GST_CLOCK_TIME_NONE;
    if (from_downstream)
        CHECK(gst_harness_push_upstream_event(
            gst(), gst_video_event_new_upstream_force_key_unit(running_time, TRUE, 1)));
    else
        CHECK(send(gst_video_event_new_downstream_force_key_unit(none, none, running_time, TRUE, 1)));
}

Frames Encoding::drain()
{
    const size_t earlier = messages("stateful-drained").size();
    begin_drain();
    await_messages("stateful-drained", earlier + 1);
    return frames();
}

GstClockTime Encoding::latency() const
{
    return gst_harness_query_latency(gst());
}

std::string Encoding::error()
{
    push(next());
    send(gst_event_new_eos());
    std::string text = await_end();
    CHECK_EQ(errors().size(), 1);
    return text;
}

int number_of(const Frame &frame)
{
    const auto *meta = gst_buffer_get_reference_timestamp_meta(frame.buffer.get(), nullptr);
    CHECK(meta);
    return int(meta->timestamp);
}

Numbers keyframes_of(const Frames &frames)
{
    Numbers numbers;
    for (const Frame &frame : frames)
        if (!frame.has(GST_BUFFER_FLAG_DELTA_UNIT))
            numbers.push_back(number_of(frame));
    return numbers;
}

Frames part(Frames frames, int first, int end)
{
    std::erase_if(frames,
                  [&](const Frame &frame) { return number_of(frame) < first || number_of(frame) >= end; });
    return frames;
}

Frames in_display_order(Frames frames)
{
    std::ranges::sort(frames, {}, number_of);
    return frames;
}

std::string if_reordering(const std::string &codec, const std::string &properties)
{
    return codec.starts_with("vp") ? "" : if_video(codec, properties);
}

std::string if_video(const std::string &codec, const std::string &properties)
{
    return codec == "jpeg" ? "" : " " + properties + " ";
}

} // namespace rig
