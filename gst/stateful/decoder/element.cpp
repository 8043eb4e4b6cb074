#include "decoder/element.h"

#include "bitstream/parsers.h"
#include "caps/media_types.h"
#include "decoder/autoplug.h"
#include "element/stream_lock.h"
#include "memory/buffer_handles.h"

namespace stateful {
namespace {

// Enough that the two threads wake each other once for several frames.
constexpr unsigned output_buffers = 16;

GstVideoDecoderClass &base_class()
{
    return *GST_VIDEO_DECODER_CLASS(g_type_class_peek(GST_TYPE_VIDEO_DECODER));
}

// A discontinuity at a keyframe is a seek or a new start, and nothing that the keyframe needs is missing.
// The buffers of an unparsed stream do not say which are keyframes. Parsers flag a buffer after any segment.
bool follows_loss(GstBuffer *buffer, bool within_unparsed_stream, bool after_extension)
{
    return GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_CORRUPTED) ||
           (GST_BUFFER_IS_DISCONT(buffer) && !after_extension &&
            (within_unparsed_stream || GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT)));
}

// qtdemux moves the segment's end when it finds a further fragment.
bool extends_segment(GstEvent *event, const GstSegment &current)
{
    GstSegment next;
    gst_event_copy_segment(event, &next);
    const bool ends_later = std::exchange(next.stop, current.stop) > current.stop;
    next.position = current.position;
    next.duration = current.duration;
    return ends_later && gst_segment_is_equal(&next, &current);
}

} // namespace

DecoderElement::Stream::Stream(CodecElement &element)
    : selector(element.selector()), statistics(element.statistics()), converter(element, *statistics),
      device(*selector, bitstream::make_parser,
             [this](const Picture &picture, const Conversion &conversion) {
                 return converter.convert(picture, conversion);
             }),
      output(element, device, frames), task(element, device, [this] { return output.work(); })
{
}

DecoderElement::DecoderElement(GstVideoDecoder *decoder, Codec codec)
    : CodecElement(decoder, codec), decoder_(decoder)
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
    RETURN_IF_FAILED(device.subscribe(Event::source_change));
    RETURN_IF_FAILED(device.set_output_format({codec}));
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
    // Whenever the base class negotiates, it copies these from the newest sink caps.
    if (container->hdr != stream_->container->hdr)
        drain();
    stream_->live.reset();
    stream_->container = std::make_shared<const Container>(std::move(*container));
    return true;
}

GstFlowReturn DecoderElement::handle_frame(GstVideoCodecFrame *frame)
{
    stream_->statistics->count_input(frame->input_buffer);
    if (in_key_unit_mode() && !GST_VIDEO_CODEC_FRAME_IS_SYNC_POINT(frame)) {
        stream_->statistics->frames_skipped++;
        gst_video_decoder_release_frame(decoder_, frame);
        return GST_FLOW_OK;
    }
    const Unlocked unlocked(stream_lock);
    stream_->task.start();
    Status status = queue(FramePtr(frame));
    if (status && prerolls_segment_seek())
        status = stream_->device.wait_until_idle();
    return stream_->task.flow_after(status);
}

Status DecoderElement::queue(FramePtr frame)
{
    const DecoderOptions now = options.committed();
    stream_->device.set_options({now.low_latency || upstream_is_live(), now.async_depth});

    GstBuffer *buffer = frame->input_buffer;
    auto bytes = bytes_of(buffer);
    RETURN_IF_FAILED(bytes);
    stream_->latest_pts = std::max(stream_->has_input ? stream_->latest_pts : 0, frame->pts);
    const Container &container = *stream_->container;
    Chunk chunk{.data = std::move(*bytes),
                .framing = container.framing,
                .ends_unit = container.buffers_end_units,
                .after_loss = follows_loss(buffer, stream_->has_input && !container.buffers_end_units,
                                           std::exchange(stream_->segment_was_extended, false)),
                .corrupted = GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_CORRUPTED),
                .marker = GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_MARKER),
                // Without a PTS, the pictures' times are counted.
                .references_only = in_trick_mode() && GST_BUFFER_PTS_IS_VALID(buffer)};
    if (buffer->pool)
        release_input_memory(*frame);

    RETURN_IF_FAILED(stream_->device.make_output_room());
    chunk.id = stream_->frames.add(std::move(frame), stream_->container);
    stream_->has_input = true;
    stream_->bytes_since_seek += chunk.data.size();
    return stream_->device.queue_output(std::move(chunk));
}

GstFlowReturn DecoderElement::drain()
{
    // The next keyframe does not follow from this one.
    const bool jumps = in_key_unit_mode() && stream_->has_input;
    const Unlocked unlocked(stream_lock);
    const GstFlowReturn flow = stream_->task.flow_after(drain_device());
    return jumps && flow == GST_FLOW_OK ? stream_->task.flow_after(seek()) : flow;
}

GstFlowReturn DecoderElement::finish()
{
    const Unlocked unlocked(stream_lock);
    Status status = drain_device();
    if (status && stream_->bytes_since_seek > 0 && stream_->statistics->frames_out == 0)
        status = fail(no_picture_error());
    // With OK, the base class would make an error of a seek past the last keyframe, or of empty buffers.
    const GstFlowReturn flow = stream_->task.flow_at_eos(status);
    return flow == GST_FLOW_OK ? GST_FLOW_EOS : flow;
}

Error DecoderElement::no_picture_error() const
{
    if (const auto format = stream_->device.capture_format(); format && format->source().stream)
        return {Errc::bad_stream,
                text("A keyframe of ", format->source().stream->coded,
                     " was found, but no picture could be decoded. The stream is damaged, or "
                     "there is not enough memory for it.")};
    return {Errc::bad_stream,
            text("No ", info_of(codec).title, " keyframe with its headers was found in ",
                 stream_->bytes_since_seek,
                 " bytes. Check that the stream is of this codec, and take it out of its container.")};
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

bool DecoderElement::flush()
{
    const Unlocked unlocked(stream_lock);
    return seek().has_value();
}

Status DecoderElement::seek()
{
    Decoder &device = stream_->device;
    stream_->task.pause();
    device.stream_off(Side::output);
    device.take_results();
    stream_->frames.clear();
    stream_->output.flush();
    stream_->has_input = false;
    stream_->bytes_since_seek = 0;
    if (!device.failure())
        return device.stream_on(Side::output);

    device.stream_off(Side::capture);
    RETURN_IF_FAILED(device.request_buffers(Side::capture, 0));
    RETURN_IF_FAILED(device.request_buffers(Side::output, 0));
    return initialization();
}

bool DecoderElement::sink_event(GstEvent *event)
{
    before_sink_event(event);
    // The base class takes its frames' segments away before it calls `flush`.
    if (GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP && task())
        task()->pause();
    if (GST_EVENT_TYPE(event) == GST_EVENT_GAP && stream_->has_input)
        drain_before_gap(event);
    if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT) {
        stream_->segment_was_extended = extends_segment(event, decoder_->input_segment);
        if (stream_->segment_was_extended)
            LOG(debug, element, "the new segment only ends later, so a DISCONT after it is no loss");
    }
    return base_class().sink_event(decoder_, event);
}

// A drain between a picture and its B-frames would put them out of order.
void DecoderElement::drain_before_gap(GstEvent *gap)
{
    if (!stream_->device.wait_until_idle() || !stream_->frames.oldest())
        return;
    GstClockTime start = 0;
    GstGapFlags flags{};
    gst_event_parse_gap(gap, &start, nullptr);
    gst_event_parse_gap_flags(gap, &flags);
    const bool follows_all = start > stream_->latest_pts && !(flags & GST_GAP_FLAG_MISSING_DATA);
    const bool keeps_order = !stream_->output.reorders() || !stream_->output.negotiator().has_negotiated();
    if (follows_all || (keeps_order && stream_->container->buffers_end_units))
        (void)drain_device();
}

// An autoplugger asks before it starts the element. Later, an error that names the cause is of more use than
// a refusal of the caps.
bool DecoderElement::sink_query(GstQuery *query)
{
    if (GST_QUERY_TYPE(query) == GST_QUERY_ACCEPT_CAPS && !task()) {
        GstCaps *caps = nullptr;
        gst_query_parse_accept_caps(query, &caps);
        if (const auto reason = reason_to_decline(*this, caps, CapsPtr(sink_caps(nullptr)).get())) {
            LOG(info, element, "leaving ", to_string(caps), " to another decoder: ", *reason);
            gst_query_set_accept_caps_result(query, FALSE);
            return true;
        }
    }
    return ElementType<DecoderElement>::query<&BaseClass::sink_query>(decoder_, query);
}

GstCaps *DecoderElement::sink_caps(GstCaps *filter)
{
    CapsPtr caps = decoder_sink_template(codec);
    set_any_frame_rate(caps.get());
    const auto devices = selector();
    const Capabilities can = devices ? devices->capabilities(Direction::decode, codec) : Capabilities{};
    if (!can.empty()) {
        set_size_range(caps.get(), can.min_size, can.max_size);
        // The CPU decodes what it can of any profile.
        if (const std::string device = preferences().device;
            media_type(codec).has_profiles && device != "auto" && device != "cpu")
            set_strings(caps.get(), "profile", can.profiles);
    }
    // A capsfilter after a source with no caps sends them only if the answer leaves them fixed.
    if (filter && gst_caps_is_fixed(filter) && gst_caps_can_intersect(filter, caps.get()))
        return gst_caps_ref(filter);
    return filtered(std::move(caps), filter).release();
}

bool DecoderElement::negotiate()
{
    return stream_->output.negotiator().defers_negotiation() || base_class().negotiate(decoder_);
}

bool DecoderElement::decide_allocation(GstQuery *query)
{
    stream_->output.negotiator().decide_allocation(query);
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

void DecoderElement::commit_properties()
{
    Element::commit_properties();
    options.commit();
}

bool DecoderElement::in_key_unit_mode() const
{
    return decoder_->input_segment.flags & GST_SEGMENT_FLAG_TRICKMODE_KEY_UNITS;
}

bool DecoderElement::in_trick_mode() const
{
    return decoder_->input_segment.flags &
           (GST_SEGMENT_FLAG_TRICKMODE | GST_SEGMENT_FLAG_TRICKMODE_FORWARD_PREDICTED);
}

// Input that ran ahead then would post segment-done before the preroll, and the next seek would deadlock.
bool DecoderElement::prerolls_segment_seek() const
{
    const GstSegment &segment = decoder_->input_segment;
    const GstClockTime position = stream_->output.position();
    return (segment.flags & GST_SEGMENT_FLAG_SEGMENT) && segment.rate > 0 &&
           (!GST_CLOCK_TIME_IS_VALID(position) || position < segment.start);
}

bool DecoderElement::upstream_is_live()
{
    if (!stream_->live) {
        const QueryPtr query(gst_query_new_latency());
        gboolean live = FALSE;
        if (gst_pad_peer_query(sink_pad, query.get()))
            gst_query_parse_latency(query.get(), &live, nullptr, nullptr);
        LOG(info, element, "upstream is ", live ? "live, so latency is kept low" : "not live");
        stream_->live = live;
    }
    return *stream_->live;
}

} // namespace stateful
