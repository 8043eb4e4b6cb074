#include "decoder/output.h"

#include "caps/side_data.h"
#include "element/stream_lock.h"

namespace stateful {
namespace {

// A request for a keyframe may be lost as the stream's packets were, so it is repeated.
constexpr int frames_between_requests = 30;

void set_field_flags(GstBuffer *buffer, const AccessUnit &unit)
{
    if (!unit.stream->coded.interlaced)
        return;
    if (unit.field_order != FieldOrder::progressive && !unit.progressive_frame)
        GST_BUFFER_FLAG_SET(buffer, GST_VIDEO_BUFFER_FLAG_INTERLACED);
    if (unit.field_order == FieldOrder::top_first)
        GST_BUFFER_FLAG_SET(buffer, GST_VIDEO_BUFFER_FLAG_TFF);
    if (unit.field_periods == 3)
        GST_BUFFER_FLAG_SET(buffer, GST_VIDEO_BUFFER_FLAG_RFF);
}

bool knows_stream(const Decoder &device)
{
    const auto format = device.capture_format();
    return format && format->source().stream;
}

} // namespace

DecoderOutput::DecoderOutput(CodecElement &element, Decoder &device, PendingFrames<Container> &frames)
    : element_(element), decoder_(GST_VIDEO_DECODER(element.gst)), device_(device), frames_(frames),
      statistics_(element.statistics()), negotiator_(element), exporter_(element)
{
}

Result<std::optional<Pushed>> DecoderOutput::work()
{
    // The device gives the pictures that wait in its queue again, in the format that downstream now wants.
    if (negotiator_.needs_capture_setup() && knows_stream(device_)) {
        LOG(debug, element, "downstream asks to reconfigure");
        device_.stream_off(Side::capture);
        (void)device_.dequeue_event();
        RETURN_IF_FAILED(capture_setup());
        return std::nullopt;
    }

    auto buffer = device_.dequeue_capture();
    // At once, since a flush may cut the rest short. A failure of the device shows at the next poll.
    if (buffer)
        (void)device_.queue_capture(buffer->index);
    DecodedFrame *decoded = buffer && buffer->content ? &*buffer->content : nullptr;
    Entry entry;
    for (const InputResult &result : device_.take_results()) {
        if (decoded && result.id == decoded->unit->input)
            entry = frames_.take(result.id);
        RETURN_IF_FAILED(handle_result(result));
    }

    std::optional<Pushed> flow;
    if (decoded) {
        const bool is_last_picture = bool(entry.frame);
        if (!is_last_picture)
            entry = frames_.peek(decoded->unit->input);
        const bool is_only_picture = is_last_picture && decoded->first_of_input;
        const auto pushed = push(std::move(*decoded), std::move(entry), is_only_picture);
        RETURN_IF_FAILED(pushed);
        flow = *pushed;
    }
    release_frames();

    if (buffer && buffer->last == Last::drain)
        drains_++;
    if (!decoded)
        RETURN_IF_FAILED(restart_after_last());
    return flow;
}

void DecoderOutput::flush()
{
    without_picture_.clear();
    timestamps_ = {};
    position_ = GST_CLOCK_TIME_NONE;
    errors_in_a_row_ = skipped_in_a_row_ = 0;
}

// After LAST, the event tells which sequence it was.
Status DecoderOutput::restart_after_last()
{
    const DecoderState state = device_.state();
    if (state != DecoderState::capture_setup && state != DecoderState::stopped)
        return {};
    const bool source_changed = device_.dequeue_event().has_value();
    if (!source_changed && device_.command(Command::start).value_or(false))
        return {};
    return capture_setup();
}

Status DecoderOutput::capture_setup()
{
    const auto capture = device_.capture_format();
    RETURN_IF_FAILED(capture);
    reorders_ = capture->source().stream->coded.reordered_pictures > 0;
    const auto oldest = frames_.oldest();
    const auto container = oldest ? frames_.peek(*oldest).format : std::make_shared<const Container>();
    const auto request = negotiator_.choose_format(*capture, *container);
    RETURN_IF_FAILED(request);
    RETURN_IF_FAILED(device_.set_capture_format(*request));
    if (!request->size.empty())
        RETURN_IF_FAILED(device_.set_selection(Selection::compose, {0, 0, request->size}));

    // The buffers are kept if they still fit.
    if (device_.command(Command::start).value_or(false))
        return {};
    device_.stream_off(Side::capture);
    const auto count = device_.request_buffers(Side::capture, device_.minimum_buffers(Side::capture));
    RETURN_IF_FAILED(count);
    for (unsigned index = 0; index < *count; index++)
        RETURN_IF_FAILED(device_.queue_capture(index));
    return device_.stream_on(Side::capture);
}

Result<Pushed> DecoderOutput::push(DecodedFrame decoded, Entry entry, bool is_only_picture)
{
    RETURN_IF_FAILED(negotiator_.update(decoded.picture, entry.format));
    auto buffer = exporter_.to_buffer(std::move(decoded.picture), negotiator_.memory());
    RETURN_IF_FAILED(buffer);
    GstVideoCodecFrame &frame = *entry.frame;
    timestamps_.set(frame, decoded, is_only_picture, negotiator_.frame_rate());
    set_field_flags(buffer->get(), *decoded.unit);
    tag_orientation(decoded.unit->stream->orientation);
    // The base class copies those that a parser has put on the input.
    if (!gst_buffer_get_video_caption_meta(frame.input_buffer))
        add_captions(buffer->get(), decoded.unit->captions);
    add_dynamic_hdr(buffer->get(), decoded.unit->dynamic_hdr);

    skipped_in_a_row_ = 0;
    if (decoded.damaged) {
        statistics_->frames_corrupted++;
        GST_BUFFER_FLAG_SET(buffer->get(), GST_BUFFER_FLAG_CORRUPTED);
        RETURN_IF_FAILED(note_damage(frame));
    } else {
        errors_in_a_row_ = 0;
    }

    statistics_->count_output(buffer->get(), entry.entered);
    gst_clear_buffer(&frame.output_buffer);
    frame.output_buffer = buffer->release();
    const GstClockTime pts = frame.pts;
    LOG(frame, element, "pushing input ", decoded.unit->input, ": ", times_of(frame),
        decoded.damaged ? ", corrupted" : "");
    const GstFlowReturn flow = gst_video_decoder_finish_frame(decoder_, entry.frame.release());
    position_ = pts;
    return Pushed{flow, entry.entered};
}

// As in FFmpeg, what the stream says goes before the container's tag, unless it is upright.
void DecoderOutput::tag_orientation(Orientation orientation)
{
    if (std::exchange(orientation_, orientation) == orientation)
        return;
    LOG(info, element, "the stream's orientation is ", orientation_name(orientation));
    const MiniObjectPtr<GstTagList> tags(
        gst_tag_list_new(GST_TAG_IMAGE_ORIENTATION, orientation_name(orientation), nullptr));
    gst_video_decoder_merge_tags(decoder_, tags.get(),
                                 orientation.is_upright() ? GST_TAG_MERGE_KEEP : GST_TAG_MERGE_REPLACE);
}

Status DecoderOutput::handle_result(const InputResult &result)
{
    statistics_->frames_skipped += result.skipped;
    FramePtr frame = frames_.take(result.id).frame;
    if (!frame || result.outputs > 0)
        return {};
    LOG(frame, element, "input ", result.id, " gave no picture", result.damaged ? ", and is damaged" : "");
    Status status;
    if (result.damaged)
        status = note_damage(*frame);
    else if (result.skipped > 0 && !negotiator_.has_negotiated() &&
             skipped_in_a_row_++ % frames_between_requests == 0)
        gst_video_decoder_request_sync_point(decoder_, frame.get(), GstVideoDecoderRequestSyncPointFlags(0));
    without_picture_.emplace(result.id, std::move(frame));
    return status;
}

// The base class sends a released frame's events with the next picture, so they wait for the older ones.
void DecoderOutput::release_frames()
{
    if (without_picture_.empty())
        return;
    const InputId oldest = frames_.oldest().value_or(UINT64_MAX);
    const Locked locked(element_.stream_lock);
    std::erase_if(without_picture_, [&](const auto &entry) {
        const auto &[id, frame] = entry;
        if (frame->events && id > oldest)
            return false;
        gst_video_decoder_release_frame(decoder_, gst_video_codec_frame_ref(frame.get()));
        return true;
    });
}

// The base class's own count starts anew with every frame that is pushed, damaged or not.
Status DecoderOutput::note_damage(GstVideoCodecFrame &frame)
{
    if (errors_in_a_row_ % frames_between_requests == 0)
        gst_video_decoder_request_sync_point(decoder_, &frame, GstVideoDecoderRequestSyncPointFlags(0));
    const int most = gst_video_decoder_get_max_errors(decoder_);
    if (++errors_in_a_row_ > most && most >= 0)
        return fail(Errc::bad_stream, errors_in_a_row_, " frames in a row are damaged, and max-errors is ",
                    most, ". Raise it, or make it -1, to decode through damage.");
    return {};
}

} // namespace stateful
