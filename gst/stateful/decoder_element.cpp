#include "decoder_element.h"

#include "buffer_handles.h"
#include "media_types.h"
#include "stream_lock.h"

namespace stateful {
namespace {

// Enough that the two threads wake each other once for several frames.
constexpr unsigned output_buffers = 16;

GstVideoDecoderClass &base_class()
{
    return *GST_VIDEO_DECODER_CLASS(g_type_class_peek(GST_TYPE_VIDEO_DECODER));
}

// A discontinuity at a keyframe is a seek or a new start, and nothing that the keyframe needs is missing.
bool follows_loss(GstBuffer *buffer)
{
    return GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_CORRUPTED) ||
           (GST_BUFFER_IS_DISCONT(buffer) && GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT));
}

} // namespace

DecoderElement::Stream::Stream(Element &element)
    : chooser(element.chooser()), statistics(element.statistics()), backend(*chooser), device(backend),
      output(element, device, frames), task(element, device, [this] { return output.work(); })
{
}

DecoderElement::DecoderElement(GstVideoDecoder *decoder, Codec codec)
    : Element(GST_ELEMENT(decoder), codec, decoder->sinkpad, decoder->srcpad, decoder->stream_lock),
      decoder_(decoder)
{
    // Even an unparsed stream: the device finds its units.
    gst_video_decoder_set_packetized(decoder, TRUE);
    gst_video_decoder_set_use_default_pad_acceptcaps(decoder, TRUE);
}

bool DecoderElement::start()
{
    stream_.set(std::make_shared<Stream>(*this));
    return stream_->task.flow_after(initialization()) == GST_FLOW_OK;
}

Status DecoderElement::initialization()
{
    Decoder &device = stream_->device;
    RETURN_IF_FAILED(device.set_output_format(codec));
    RETURN_IF_FAILED(device.request_buffers(Side::output, output_buffers));
    return device.stream_on(Side::output);
}

bool DecoderElement::stop()
{
    if (const auto running = task())
        running->stop();
    stream_.set(nullptr);
    return true;
}

// New caps need no drain: they travel with their frames, and the device finds the changes in the stream.
bool DecoderElement::set_format(GstVideoCodecState *state)
{
    auto container = Container::from_caps(codec, state->caps, *stream_->container);
    if (!container) {
        post_error(container.error());
        return false;
    }
    stream_->container = std::make_shared<const Container>(std::move(*container));
    return true;
}

GstFlowReturn DecoderElement::handle_frame(GstVideoCodecFrame *frame)
{
    const Unlocked unlocked(stream_lock);
    stream_->task.start();
    return stream_->task.flow_after(queue(FramePtr(frame)));
}

Status DecoderElement::queue(FramePtr frame)
{
    const Settings now = settings();
    stream_->device.set_options({now.low_latency || upstream_is_live(), now.async_depth});

    GstBuffer *buffer = frame->input_buffer;
    auto bytes = bytes_of(buffer);
    RETURN_IF_FAILED(bytes);
    stream_->statistics->count_input(buffer);
    const Container &container = *stream_->container;
    Chunk chunk{.data = std::move(*bytes),
                .framing = container.framing,
                .ends_unit =
                    container.buffers_end_units || GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_MARKER),
                .after_loss = follows_loss(buffer)};
    if (buffer->pool)
        release_input_memory(*frame);

    RETURN_IF_FAILED(stream_->device.make_output_room());
    chunk.id = stream_->frames.add(std::move(frame), stream_->container);
    stream_->has_input = true;
    return stream_->device.queue_output(std::move(chunk));
}

GstFlowReturn DecoderElement::drain()
{
    const Unlocked unlocked(stream_lock);
    return stream_->task.flow_after(drain_device());
}

GstFlowReturn DecoderElement::finish()
{
    const Unlocked unlocked(stream_lock);
    Status status = drain_device();
    if (status && stream_->statistics->bytes_in > 0 &&
        stream_->device.state() == DecoderState::initialization)
        status = fail(Errc::bad_stream, "No ", info_of(codec).title,
                      " keyframe with its headers was found in ", stream_->statistics->bytes_in,
                      " bytes. Check that the stream is of this codec, and take it out of its container.");
    return stream_->task.flow_at_eos(status);
}

// The output task handles LAST and starts the device again. It is idle only when all of that is done.
Status DecoderElement::drain_device()
{
    Decoder &device = stream_->device;
    const unsigned drains = stream_->output.drains();
    // STOP begins no drain during capture setup, or during the drain of an end-of-stream mark.
    while (stream_->has_input) {
        (void)device.command(Command::stop);
        RETURN_IF_FAILED(device.wait_until_idle());
        stream_->has_input =
            stream_->output.drains() == drains && device.state() != DecoderState::initialization;
    }
    return {};
}

// The specification's seek.
bool DecoderElement::flush()
{
    Decoder &device = stream_->device;
    const Unlocked unlocked(stream_lock);
    stream_->task.halt();
    device.stream_off(Side::output);
    device.take_fates();
    stream_->frames.clear();
    stream_->output.flush();
    stream_->has_input = false;
    if (!device.failure())
        return device.stream_on(Side::output).has_value();

    device.stream_off(Side::capture);
    return device.request_buffers(Side::capture, 0) && device.request_buffers(Side::output, 0) &&
           initialization();
}

bool DecoderElement::sink_event(GstEvent *event)
{
    notice_flush(event);
    if (GST_EVENT_TYPE(event) == GST_EVENT_GAP && stream_->has_input)
        let_pictures_precede_gap();
    return base_class().sink_event(decoder_, event);
}

// A drain between a picture and its B-frames would put them out of order.
void DecoderElement::let_pictures_precede_gap()
{
    if (stream_->device.wait_until_idle() && stream_->frames.oldest() &&
        stream_->container->buffers_end_units &&
        (!stream_->output.reorders() || !stream_->output.outlet().has_negotiated()))
        (void)drain_device();
}

GstCaps *DecoderElement::sink_caps(GstCaps *filter)
{
    CapsPtr caps = decoder_sink_template(codec);
    const auto devices = chooser();
    const Capabilities can =
        devices ? devices->capabilities(failover::Direction::decode, codec) : Capabilities{};
    if (!can.empty()) {
        set_size_range(caps.get(), can.min_size, can.max_size);
        // The CPU decodes what it can of any profile.
        if (const std::string device = preferences().device;
            media_type(codec).has_profiles && device != "auto" && device != "cpu")
            set_strings(caps.get(), "profile", can.profiles);
    }
    return filtered(std::move(caps), filter).release();
}

bool DecoderElement::negotiate()
{
    return stream_->output.outlet().defers_negotiation() || base_class().negotiate(decoder_);
}

bool DecoderElement::decide_allocation(GstQuery *query)
{
    stream_->output.outlet().decide_allocation(query);
    return true;
}

int DecoderElement::device_state() const
{
    const auto stream = stream_.get();
    return int(stream ? stream->device.state() : DecoderState::initialization);
}

std::shared_ptr<OutputTask> DecoderElement::task() const
{
    const auto stream = stream_.get();
    return {stream, stream ? &stream->task : nullptr};
}

void DecoderElement::report_latency(GstClockTime minimum, GstClockTime maximum)
{
    gst_video_decoder_set_latency(decoder_, minimum, maximum);
}

bool DecoderElement::upstream_is_live()
{
    if (!stream_->live) {
        const QueryPtr query(gst_query_new_latency());
        gboolean live = FALSE;
        if (gst_pad_peer_query(sink_pad, query.get()))
            gst_query_parse_latency(query.get(), &live, nullptr, nullptr);
        stream_->live = live;
    }
    return *stream_->live;
}

} // namespace stateful
