#include "encoder/element.h"

#include "caps/media_types.h"
#include "core/controls.h"
#include "core/lists.h"
#include "element/stream_lock.h"

namespace stateful {
namespace {

GstVideoEncoderClass &base_class()
{
    return *GST_VIDEO_ENCODER_CLASS(g_type_class_peek(GST_TYPE_VIDEO_ENCODER));
}

void post_drained(CodecElement &element)
{
    element.post_message(gst_structure_new_empty("stateful-drained"));
}

} // namespace

EncoderElement::Stream::Stream(EncoderElement &element)
    : selector(element.selector()), device(*selector),
      commands(device, [&element] { post_drained(element); }),
      output(element, device, commands, frames, timestamps),
      input(element, element.options, device, commands, output, frames, timestamps),
      task(element, device, [this] { return output.work(); })
{
}

EncoderElement::EncoderElement(GstVideoEncoder *encoder, Codec codec)
    : CodecElement(encoder, codec), options({default_settings(codec)}), encoder_(encoder)
{
    const auto probe = [](GstPad *, GstPadProbeInfo *info, gpointer self) {
        info->data = static_cast<EncoderElement *>(self)->with_timestamp(GST_PAD_PROBE_INFO_BUFFER(info));
        return GST_PAD_PROBE_OK;
    };
    gst_pad_add_probe(sink_pad, GST_PAD_PROBE_TYPE_BUFFER, probe, this, nullptr);
}

// Ahead of the base class, which takes a buffer with a duration alone to lie at 0, and clips it away.
GstBuffer *EncoderElement::with_timestamp(GstBuffer *buffer)
{
    if (!GST_BUFFER_PTS_IS_VALID(buffer)) {
        buffer = gst_buffer_make_writable(buffer);
        GST_BUFFER_PTS(buffer) = stream_->timestamps.expected_pts(encoder_->input_segment);
    }
    return buffer;
}

// The frames that came before bad input leave before its error does.
GstFlowReturn EncoderElement::flow_after_input(const Status &status)
{
    if (!status && status.error().code != Errc::interrupted)
        (void)stream_->commands.drain();
    return stream_->task.flow_after(status);
}

bool EncoderElement::start()
{
    stream_.set(std::make_shared<Stream>(*this));
    stream_->commands.set_paused(options.committed().paused);
    return true;
}

bool EncoderElement::stop()
{
    if (const auto stream = stream_.get()) {
        stream->task.stop();
        stream->input.flush();
    }
    stream_.set(nullptr);
    return true;
}

// The base class would pass over caps that differ in HDR, memory or modifier alone.
bool EncoderElement::take_caps(GstEvent *event)
{
    GstCaps *caps = nullptr;
    gst_event_parse_caps(event, &caps);
    stream_->task.start();
    const Status status = stream_->input.set_caps(caps);
    flow_after_input(status);
    return status.has_value();
}

GstFlowReturn EncoderElement::handle_frame(GstVideoCodecFrame *frame)
{
    const Unlocked unlocked(stream_lock);
    stream_->task.start();
    return flow_after_input(stream_->input.queue(FramePtr(frame)));
}

GstFlowReturn EncoderElement::finish()
{
    const Unlocked unlocked(stream_lock);
    return stream_->task.flow_at_eos(stream_->commands.drain());
}

bool EncoderElement::flush()
{
    const Unlocked unlocked(stream_lock);
    stream_->task.pause();
    stream_->input.flush();
    return true;
}

bool EncoderElement::sink_event(GstEvent *event)
{
    EventPtr owned(event);
    before_sink_event(event);
    if (GST_EVENT_TYPE(event) == GST_EVENT_CAPS && !take_caps(event))
        return false;
    if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT) {
        const GstSegment *segment = nullptr;
        gst_event_parse_segment(event, &segment);
        stream_->task.flow_after(stream_->input.begin_segment(*segment));
    }
    if (GST_EVENT_IS_SERIALIZED(event) && stream_->input.keyframe_requests().add(event))
        return true;
    if (GST_EVENT_TYPE(event) == GST_EVENT_GAP)
        owned.reset(stream_->timestamps.shifted_gap(owned.release()));
    return base_class().sink_event(encoder_, owned.release());
}

bool EncoderElement::source_event(GstEvent *event)
{
    EventPtr owned(event);
    if (const auto stream = stream_.get()) {
        if (stream->input.keyframe_requests().add(event))
            return true;
        if (GST_EVENT_TYPE(event) == GST_EVENT_RECONFIGURE)
            stream->input.note_downstream_change();
    }
    return base_class().src_event(encoder_, owned.release());
}

GstCaps *EncoderElement::sink_caps(GstCaps *filter)
{
    const auto devices = selector();
    const Capabilities can = devices ? devices->capabilities(Direction::encode, codec) : Capabilities{};
    // A source with no size that suits would give up with no word of the cause. So it may send its caps, and
    // the device's error names the limits.
    const CapsPtr sizes(gst_caps_from_string("video/x-raw(ANY)"));
    if (!can.empty())
        set_size_range(sizes.get(), can.min_size, can.max_size);
    const CapsPtr caps = can.empty() || (filter && !gst_caps_can_intersect(filter, sizes.get()))
                             ? raw_template()
                             : encoder_sink_caps(codec, can, devices->gpu_display());
    CapsPtr proxied(gst_video_encoder_proxy_getcaps(encoder_, caps.get(), nullptr));
    return filtered(with_convertible_fields(std::move(proxied), options.committed()), filter).release();
}

bool EncoderElement::propose_allocation(GstQuery *query)
{
    return propose_input_memory(query, stream_->input.frames_held());
}

void EncoderElement::request(Request request)
{
    const logging::Scope scope(gst);
    LOG(debug, element, "the application asks for a ", request == Request::reset ? "reset" : "drain",
        request == Request::drain_at_gop_end ? " at the end of the GOP" : "");
    if (const auto stream = stream_.get())
        stream->commands.request(request);
    else if (request != Request::reset)
        post_drained(*this);
}

void EncoderElement::invalidate_references(GstClockTime pts)
{
    const logging::Scope scope(gst);
    const auto stream = stream_.get();
    if (!stream)
        return;
    const auto lost = stream->output.sent_frames().find(pts);
    stream->device.invalidate_references(lost);
    if (!lost)
        warn(text(
            "invalidate-references got the time ", pts,
            ", which no recent frame has, so the next frame is a keyframe. Pass the PTS of the encoder's "
            "output buffer, in nanoseconds."));
}

int EncoderElement::device_state() const
{
    const auto stream = stream_.get();
    return int(stream ? stream->device.state() : EncoderState::initialization);
}

std::shared_ptr<OutputTask> EncoderElement::task() const
{
    const auto stream = stream_.get();
    return {stream, stream ? &stream->task : nullptr};
}

void EncoderElement::commit_properties()
{
    Element::commit_properties();
    if (const auto stream = options.commit() ? stream_.get() : nullptr)
        stream->commands.set_paused(options.committed().paused);
}

// The pool that upstream draws into is of the device that is left.
void EncoderElement::on_device_replaced()
{
    gst_pad_push_event(sink_pad, gst_event_new_reconfigure());
}

} // namespace stateful
