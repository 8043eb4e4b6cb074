#include "decoder/output_negotiator.h"

#include "caps/media_types.h"
#include "caps/side_data.h"
#include "element/pending_frames.h"
#include "element/stream_lock.h"

namespace stateful {
namespace {

// Fields that only the container knows.
void copy_container_fields(const Container &container, GstCaps *caps)
{
    for (const char *field : {"multiview-mode", "multiview-flags", "views"})
        if (container.caps)
            if (const GValue *value =
                    gst_structure_get_value(gst_caps_get_structure(container.caps.get(), 0), field))
                gst_caps_set_value(caps, field, value);
}

} // namespace

Result<CaptureRequest> OutputNegotiator::choose_format(const CaptureFormat &capture,
                                                       const Container &container)
{
    source_ = capture.source();
    format_.reset();
    const RawFormat &own = source_.format;
    reconfigure_ = false;
    gst_pad_check_reconfigure(element_.source_pad);
    const CapsPtr downstream(gst_pad_peer_query_caps(element_.source_pad, nullptr));
    OutputOptions options = options_for(own, downstream.get());
    options.formats = capture.formats();
    options.may_scale = true;
    options.colour = colour_with_defaults(container.applied_to(*source_.stream), own);

    const auto choice = choose_output(downstream.get(), options);
    if (!choice)
        return fail(refusal(downstream.get()));
    colour_ = choice->colour;
    converts_ =
        choice->layout.pixels != own.pixels || choice->size != options.size || colour_ != options.colour;
    LOG(debug, element, "downstream takes ", to_string(downstream.get()));
    if (converts_)
        LOG(info, element, "converting to ", info_of(choice->layout.pixels).name, ' ', choice->size,
            ", since downstream does not take ", own, " in the stream's colours");
    return CaptureRequest{choice->layout.pixels, converts_ ? choice->size : Size{}, options.colour, colour_};
}

Status OutputNegotiator::update(const Picture &picture, const std::shared_ptr<const Container> &container)
{
    if (format_ == picture.format && container_ == container)
        return {};
    RETURN_IF_FAILED(negotiate(picture, *container));
    format_ = picture.format;
    container_ = container;
    negotiated_ = true;
    return {};
}

OutputMemory OutputNegotiator::memory() const
{
    return {
        caps_.memory,
        caps_.layout.modifier,
        takes_video_meta_,
        takes_crop_meta_,
        memories_.display(),
        GST_VIDEO_INFO_IS_INTERLACED(&caps_.info),
        ObjectPtr<GstBufferPool>(copies_to_pool_ ? gst_video_decoder_get_buffer_pool(decoder_) : nullptr)};
}

bool OutputNegotiator::defers_negotiation()
{
    const bool defers = negotiated_ && !sending_caps_;
    reconfigure_ = reconfigure_ || defers;
    return defers;
}

bool OutputNegotiator::needs_capture_setup() const
{
    return negotiated_ && (reconfigure_ || gst_pad_needs_reconfigure(element_.source_pad));
}

void OutputNegotiator::decide_allocation(GstQuery *query)
{
    OutputMemory memory = read_allocation(query, caps_);
    takes_video_meta_ = memory.takes_video_meta;
    takes_crop_meta_ = memory.takes_crop_meta;
    auto &pool = memory.pool;
    copies_to_pool_ = pool != nullptr;
    // Otherwise the pictures are the engine's. The base class starts a pool all the same, so it gets an empty
    // one.
    if (!pool) {
        pool.reset(gst_buffer_pool_new());
        gst_buffer_pool_set_config(pool.get(), gst_buffer_pool_get_config(pool.get()));
    }
    while (gst_query_get_n_allocation_pools(query) > 0)
        gst_query_remove_nth_allocation_pool(query, 0);
    gst_query_add_allocation_pool(query, pool.get(), 0, 0, 0);
}

OutputOptions OutputNegotiator::options_for(const RawFormat &format, const GstCaps *downstream)
{
    // deinterlace accepts any memory, and passes on untouched what it cannot map. GPU elements still find the
    // surface behind system caps.
    return memories_.options_for(format, format.on_gpu && !source_.stream->coded.interlaced, downstream);
}

Status OutputNegotiator::negotiate(const Picture &picture, const Container &container)
{
    const CapsPtr downstream(gst_pad_peer_query_caps(element_.source_pad, nullptr));
    OutputOptions options = options_for(picture.format, downstream.get());
    options.colour =
        converts_ ? colour_ : colour_with_defaults(container.applied_to(*source_.stream), picture.format);
    prefer_own_modifier(options, picture, downstream.get());

    auto choice = choose_output(downstream.get(), options);
    if (!choice)
        return fail(refusal(downstream.get()));
    choice->colour = options.colour;
    RETURN_IF_FAILED(send_caps(*choice, container));
    if (choice->memory == Memory::system || takes_video_meta_)
        return {};

    // A branch that takes any caps may read GPU memory as if it had no padding.
    options.memories = {Memory::system};
    choice = choose_output(downstream.get(), options);
    return choice && choice->colour == options.colour ? send_caps(*choice, container) : Status();
}

Status OutputNegotiator::send_caps(const OutputFormat &choice, const Container &container)
{
    const StreamInfo stream = container.applied_to(*source_.stream);
    caps_ = describe_output(choice, stream, source_.format.visible.size);
    CapsPtr caps = to_caps(caps_);
    add_hdr(caps.get(), stream.hdr);
    copy_container_fields(container, caps.get());
    // Only the start of the next unit shows that one has ended. JPEG marks its ends.
    const bool awaits_next_unit = !container.buffers_end_units && element_.codec != Codec::jpeg;
    const auto [least, most] = CodecElement::latency_of(
        stream.coded.reordered_pictures + source_.delay + awaits_next_unit, stream.frame_rate);
    gst_video_decoder_set_latency(decoder_, least, most);
    LOG(info, element, "output caps: ", to_string(caps.get()));

    const Locked locked(element_.stream_lock);
    const CodecStatePtr state(gst_video_decoder_set_output_state(
        decoder_, GST_VIDEO_INFO_FORMAT(&caps_.info), choice.size.width, choice.size.height, nullptr));
    state->info = caps_.info;
    state->caps = gst_caps_ref(caps.get());
    reconfigure_ = reconfigure_ || gst_pad_check_reconfigure(element_.source_pad);
    sending_caps_ = true;
    const bool sent = gst_video_decoder_negotiate(decoder_);
    sending_caps_ = false;
    if (sent)
        return {};
    if (GST_PAD_IS_FLUSHING(element_.source_pad))
        return fail(Errc::interrupted);
    // An unlinked pad, or a peer that is flushing, refuses nothing: the push says what the matter is.
    if (gst_pad_peer_query_accept_caps(element_.source_pad, caps.get()))
        return {};
    return fail(Errc::unsupported, "Downstream refuses ", to_string(caps.get()),
                ". Put videoconvert, videorate or deinterlace after the decoder.");
}

Error OutputNegotiator::refusal(const GstCaps *downstream) const
{
    return {Errc::unsupported, text("The stream is ", source_.stream->coded, ", and it cannot be given as ",
                                    to_string(downstream), " on ", element_.active_device(),
                                    ". Let downstream take raw video in system memory.")};
}

} // namespace stateful
