#include "encoder/output.h"

#include "caps/media_types.h"
#include "caps/side_data.h"
#include "core/lists.h"
#include "memory/buffer_handles.h"

namespace stateful {
namespace {

// The transfers of standard range are near enough to each other.
bool is_relabelled(Colour source, Colour coded)
{
    constexpr int first_hdr_transfer = 16;
    return (source.primaries != Colour{}.primaries && source.primaries != coded.primaries) ||
           (source.transfer != coded.transfer &&
            std::max(source.transfer, coded.transfer) >= first_hdr_transfer);
}

std::vector<std::string> warnings_of(const Sequence &sequence)
{
    std::vector<std::string> warnings = sequence.traits.adjustments;
    if (const auto loss = loss_of_precision(sequence.config))
        warnings.push_back(*loss);
    if (is_relabelled(sequence.config.source_colour, sequence.config.colour))
        warnings.emplace_back(
            "Downstream's colorimetry has other primaries or another transfer than the input, and "
            "the encoder converts only the matrix and the range. Convert the pictures first.");
    return warnings;
}

} // namespace

EncoderOutput::EncoderOutput(CodecElement &element, Encoder &device, EncoderCommands &commands,
                             PendingFrames<EncoderCaps> &frames, EncoderTimestamps &timestamps)
    : element_(element), encoder_(GST_VIDEO_ENCODER(element.gst)), device_(device), commands_(commands),
      frames_(frames), timestamps_(timestamps), statistics_(element.statistics()), headers_(element)
{
}

Result<std::optional<Pushed>> EncoderOutput::work()
{
    const auto buffer = device_.dequeue_capture();
    // Every frame gives one buffer, unless a flush has taken both.
    device_.take_results();
    if (!buffer)
        return std::nullopt;
    if (buffer->size_needed > 0) {
        RETURN_IF_FAILED(replace_small_buffer(buffer->size_needed));
        return std::nullopt;
    }
    // A failure of the device shows at the next poll, after this frame is out.
    (void)device_.queue_capture(buffer->index);
    if (buffer->content)
        return push(*buffer->content);
    RETURN_IF_FAILED(commands_.finish_drain());
    return std::nullopt;
}

void EncoderOutput::announce(const std::shared_ptr<const Sequence> &sequence, Fraction frame_rate)
{
    const auto previous = announced_.get();
    announced_.set(sequence);
    const auto known = previous ? warnings_of(*previous) : std::vector<std::string>{};
    for (const std::string &warning : warnings_of(*sequence))
        if (!contains(known, warning))
            element_.warn(warning);

    // Beside the frames that must follow a frame, the one that is being coded.
    const unsigned frames = sequence->traits.delay + (sequence->config.settings.low_latency ? 0 : 1);
    const auto [least, most] =
        CodecElement::latency_of(frames, frame_rate.known() ? frame_rate : sequence->config.frame_rate);
    gst_video_encoder_set_latency(encoder_, least, most);
}

Status EncoderOutput::replace_small_buffer(size_t size_needed)
{
    const auto count = device_.create_buffers(Side::capture, 1, 2 * size_needed);
    RETURN_IF_FAILED(count);
    return device_.queue_capture(*count - 1);
}

Result<Pushed> EncoderOutput::push(const EncodedFrame &encoded)
{
    auto [frame, caps, entered] = frames_.take(encoded.coded.id);
    if (!frame)
        return fail(Errc::io, "The engine has given a frame twice.");
    if (encoded.coded.type == FrameType::key) {
        RETURN_IF_FAILED(headers_.update(encoded, caps));
        if (std::exchange(sequence_, encoded.sequence) != encoded.sequence)
            announce(sequence_, caps->frame_rate());
        GST_VIDEO_CODEC_FRAME_SET_SYNC_POINT(frame.get());
    }
    frame->dts = timestamps_.next_dts(frame->pts, encoded.sequence->traits.reordering,
                                      frame_period(*caps, *encoded.sequence));
    const DynamicHdr metadata = dynamic_hdr_of(frame->input_buffer);
    warn_of_losses(encoded.coded, metadata);
    const Bytes bytes = headers_.package(encoded.coded, *caps, captions_of(frame->input_buffer), metadata);
    frame->output_buffer = buffer_of(bytes).release();
    layers_.mark(frame->output_buffer, encoded);
    sent_frames_.add(frame->pts, encoded.coded.id);
    statistics_->count_output(frame->output_buffer, entered);
    LOG(frame, element, "pushing input ", encoded.coded.id, ": ", times_of(*frame));
    const GstFlowReturn flow = gst_video_encoder_finish_frame(encoder_, frame.release());
    if (flow == GST_FLOW_NOT_NEGOTIATED)
        RETURN_IF_FAILED(check_downstream());
    return Pushed{flow, entered};
}

void EncoderOutput::warn_of_losses(const Encoded &coded, const DynamicHdr &metadata)
{
    const auto warn_once = [&](const char *warning) {
        if (!contains(warned_, warning))
            element_.warn(warned_.emplace_back(warning));
    };
    const Codec codec = element_.codec;
    if (coded.oversized)
        warn_once(
            "A frame is larger than max-frame-size, which the encoder can only aim at. Lower the bitrate, "
            "or raise max-qp.");
    if (!metadata.hdr10_plus.empty() && !has_nal_units(codec) && codec != Codec::av1)
        warn_once("The input's HDR10+ metadata is left out. Encode H.264, H.265 or AV1 to keep it.");
    if (!metadata.dolby_vision.empty() && codec != Codec::h265)
        warn_once("The input's Dolby Vision metadata is left out. Encode H.265 to keep it.");
}

// Only the coded stream tells its tier and, in some codecs, its level.
Status EncoderOutput::check_downstream() const
{
    const CodecStatePtr state(gst_video_encoder_get_output_state(encoder_));
    const CapsPtr wanted(gst_pad_peer_query_caps(element_.source_pad, nullptr));
    if (gst_caps_can_intersect(state->caps, wanted.get()))
        return {};
    return fail(Errc::unsupported, "Downstream takes ", to_string(wanted.get()), ", and the stream is ",
                to_string(state->caps), ". Leave the fields that differ open.");
}

GstClockTime frame_period(const EncoderCaps &caps, const Sequence &sequence)
{
    return duration_of(caps.frame_rate().known() ? caps.frame_rate() : sequence.config.frame_rate);
}

} // namespace stateful
