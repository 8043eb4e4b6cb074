#include "encoder/input.h"

#include "caps/media_types.h"
#include "caps/side_data.h"
#include "core/controls.h"
#include "element/stream_lock.h"
#include "memory/buffer_handles.h"

namespace stateful {
namespace {

// The engines have their own depth. These let upstream work while the device does.
constexpr unsigned output_buffers = 3;

bool is_refusal(const Status &status)
{
    return !status &&
           contains(std::array{Errc::invalid, Errc::unsupported, Errc::no_device}, status.error().code);
}

// Muxers write these into their headers, and flvmux tells them to an RTMP server.
TagListPtr tags_of(GstElement *element, const EncoderConfig &config, const Settings &settings)
{
    const char *name = gst_element_get_metadata(element, GST_ELEMENT_METADATA_LONGNAME);
    TagListPtr tags(gst_tag_list_new(GST_TAG_ENCODER, name, nullptr));
    const auto add = [&](const char *tag, unsigned kbits) {
        if (kbits > 0 && kbits <= G_MAXUINT / 1000 && settings.has_bitrate() && config.codec != Codec::jpeg)
            gst_tag_list_add(tags.get(), GST_TAG_MERGE_REPLACE, tag, kbits * 1000, nullptr);
    };
    const unsigned bitrate = settings.bitrate > 0 ? settings.bitrate : config.settings.bitrate;
    add(GST_TAG_NOMINAL_BITRATE, bitrate);
    add(GST_TAG_MAXIMUM_BITRATE, settings.rate_control == RateControl::cbr ? bitrate : settings.max_bitrate);
    return tags;
}

} // namespace

EncoderInput::EncoderInput(CodecElement &element, StagedProperties<EncoderOptions> &options, Encoder &device,
                           EncoderCommands &commands, EncoderOutput &output,
                           PendingFrames<EncoderCaps> &frames, EncoderTimestamps &timestamps)
    : element_(element), options_(options), encoder_(GST_VIDEO_ENCODER(element.gst)), device_(device),
      commands_(commands), output_(output), frames_(frames), timestamps_(timestamps),
      statistics_(element.statistics())
{
}

Status EncoderInput::set_caps(const GstCaps *caps)
{
    input_caps_.reset(gst_caps_copy(caps));
    RETURN_IF_FAILED(read_caps(caps));
    return configure(format_for(nullptr, {caps_->raw.info.width, caps_->raw.info.height}));
}

Status EncoderInput::read_caps(const GstCaps *caps)
{
    downstream_changed_ = false;
    auto next = EncoderCaps::read(element_.codec, caps, element_.source_pad);
    RETURN_IF_FAILED(next);
    // These two are written by the element, and start at a keyframe.
    caps_need_keyframe_ |= caps_ && (next->hdr != caps_->hdr || next->packaging != caps_->packaging);
    caps_ = std::make_shared<const EncoderCaps>(std::move(*next));
    return {};
}

Status EncoderInput::queue(FramePtr frame)
{
    GstBuffer *buffer = frame->input_buffer;
    statistics_->count_input(buffer);
    const GstClockTime stream_time =
        gst_segment_to_stream_time(&encoder_->input_segment, GST_FORMAT_TIME, frame->pts);
    if (GST_CLOCK_TIME_IS_VALID(stream_time))
        gst_object_sync_values(GST_OBJECT(encoder_), stream_time);

    if (downstream_changed_)
        RETURN_IF_FAILED(read_caps(input_caps_.get()));
    auto picture = element_.input_picture(buffer, caps_->raw);
    RETURN_IF_FAILED(picture);
    RETURN_IF_FAILED(configure(format_for(buffer, picture->format.visible.size)));

    RawFrame raw{.picture = std::move(*picture)};
    annotate(*frame, raw, stream_time);
    raw.id = frames_.add(std::move(frame), caps_);

    RETURN_IF_FAILED(device_.make_output_room());
    auto lock = commands_.lock_between_drains();
    RETURN_IF_FAILED(lock);
    const bool low_latency = accepted_ && accepted_->low_latency;
    RETURN_IF_FAILED(device_.queue_output(std::move(raw), low_latency ? Wake::later : Wake::now));
    lock->unlock();
    if (low_latency)
        device_.feed_now();
    return {};
}

Status EncoderInput::begin_segment(const GstSegment &segment)
{
    if (!timestamps_.is_discontinuous(segment))
        return {};
    if (const auto sequence = device_.sequence(); sequence && sequence->traits.reordering > 0)
        RETURN_IF_FAILED(commands_.drain());
    timestamps_.restart();
    return {};
}

// A reset, whose second half comes with the next frame.
void EncoderInput::flush()
{
    commands_.abort_and_suspend();
    format_.reset();
    frames_.clear();
    timestamps_.flush();
    keyframe_requests_.clear();
    (void)device_.request_buffers(Side::capture, 0);
    (void)device_.request_buffers(Side::output, 0);
    device_.take_results();
}

unsigned EncoderInput::frames_held() const
{
    // Not fewer with low latency, which may be switched off.
    const unsigned depth = std::max(accepted_.value_or(Settings{}).depth(), default_depth);
    return (sequence_ ? sequence_->traits.delay : 0) + depth + output_buffers;
}

EncoderInput::Format EncoderInput::format_for(GstBuffer *buffer, Size visible) const
{
    Format format{caps_->source_format(element_.codec, buffer, visible), visible, caps_->frame_rate(),
                  caps_->constraints};
    // Progressive frames among interlaced ones are coded with them, rather than each in a new sequence.
    if (format_ && caps_->raw.info.interlace_mode == GST_VIDEO_INTERLACE_MODE_MIXED &&
        format_->source.field_order != FieldOrder::progressive &&
        format.source.field_order == FieldOrder::progressive)
        format.source.field_order = format_->source.field_order;
    return format;
}

Status EncoderInput::configure(const Format &format)
{
    const Settings settings = options_.committed();
    if (format == format_)
        return settings == accepted_ ? Status() : change_parameters(settings);

    RETURN_IF_FAILED(commands_.drain_and_suspend());
    Status status = initialization(format, settings);
    if (is_refusal(status) && accepted_ && settings != accepted_) {
        const Error refusal = status.error();
        if ((status = initialization(format, *accepted_)))
            refuse(settings, refusal);
    }
    return status;
}

Status EncoderInput::initialization(const Format &format, const Settings &settings)
{
    LOG(info, element, "input is ", to_string(input_caps_.get()), "; downstream allows the profiles {",
        joined(format.constraints.profiles), "} and levels {", joined(format.constraints.levels),
        "} (none = any)");
    format_.reset();
    device_.stream_off(Side::output);
    for (const Side side : {Side::capture, Side::output})
        RETURN_IF_FAILED(device_.request_buffers(side, 0));
    RETURN_IF_FAILED(device_.set_capture_format({element_.codec}));
    const auto source = device_.set_output_format(format.source);
    RETURN_IF_FAILED(source);
    if (source->size != format.source.size)
        return fail(Errc::unsupported, "The pictures are ", format.source.size, ", and the limit is ",
                    source->size, ". Scale them down.");
    RETURN_IF_FAILED(device_.set_frame_rate(Side::output, format.frame_rate));
    RETURN_IF_FAILED(device_.set_crop({0, 0, format.visible}));
    RETURN_IF_FAILED(device_.set_constraints(format.constraints));
    RETURN_IF_FAILED(device_.create_buffers(Side::output, output_buffers));
    RETURN_IF_FAILED(start_sequence(settings));
    format_ = format;
    return {};
}

Status EncoderInput::change_parameters(const Settings &settings)
{
    const auto check_change = [&] { return output_.headers().check_change(sequence_->config, settings); };
    Status status = check_change().and_then([&] { return device_.set_controls(settings); });
    // A controller may change a value at every frame.
    LOG_AT(status ? logging::Level::frame : logging::Level::info, logging::Category::element, "changing ",
           describe_changes(element_.codec, accepted_.value_or(settings), settings),
           status ? "" : ": " + status.error().message);
    if (status) {
        accept(settings);
        return {};
    }
    if (status.error().code == Errc::busy)
        status = device_.try_controls(settings);
    if (is_refusal(status)) {
        refuse(settings, status.error());
        return {};
    }
    RETURN_IF_FAILED(status);
    RETURN_IF_FAILED(commands_.drain_and_suspend());
    // A file that had no header before the drain has one now.
    if (status = check_change(); !status)
        refuse(settings, status.error());
    return start_sequence(status ? settings : *accepted_);
}

Status EncoderInput::start_sequence(const Settings &settings)
{
    RETURN_IF_FAILED(device_.set_controls(settings));
    RETURN_IF_FAILED(commands_.resume());
    const auto previous = std::exchange(sequence_, device_.sequence());
    accept(settings);
    output_.announce(sequence_, caps_->frame_rate());
    // A pool that was sized for fewer frames would stall.
    if (previous && sequence_->traits.delay > previous->traits.delay)
        gst_pad_push_event(element_.sink_pad, gst_event_new_reconfigure());
    return {};
}

void EncoderInput::accept(const Settings &settings)
{
    accepted_ = settings;
    if (const auto warning = implausible_bitrate(sequence_->config, settings);
        warning && !std::exchange(warned_of_bitrate_, true))
        element_.warn(*warning);
    TagListPtr tags = tags_of(element_.gst, sequence_->config, settings);
    if (tags_ && gst_tag_list_is_equal(tags.get(), tags_.get()))
        return;
    tags_ = std::move(tags);
    gst_video_encoder_merge_tags(encoder_, tags_.get(), GST_TAG_MERGE_REPLACE);
}

void EncoderInput::refuse(const Settings &settings, const Error &error)
{
    // The properties show what is in force again, unless they have been set anew.
    options_.access([&](Settings &staged, Settings &committed) {
        if (staged == settings && committed == settings)
            staged = committed = *accepted_;
    });
    for (const Control *control : controls_of(element_.codec))
        if (std::visit([&](auto field) { return settings.*field != (*accepted_).*field; }, control->field))
            g_object_notify(G_OBJECT(encoder_), control->name);
    element_.warn(text("The change to ", describe_changes(element_.codec, *accepted_, settings),
                       " is refused, and the stream goes on as before. ", error.message));
}

void EncoderInput::annotate(GstVideoCodecFrame &frame, RawFrame &raw, GstClockTime stream_time)
{
    raw.regions = regions_of(frame.input_buffer, raw.picture.format.visible.size);
    if (!raw.regions.empty() && !sequence_->traits.takes_regions && !std::exchange(warned_of_regions_, true))
        element_.warn(
            "Regions of interest have no effect with this codec and these settings on this device.");

    // The output task walks the events of all pending frames.
    const Locked locked(element_.stream_lock);
    const GstClockTime running_time = timestamps_.add_frame(
        frame, encoder_->input_segment, sequence_->traits.reordering, frame_period(*caps_, *sequence_));
    if (GST_CLOCK_TIME_IS_VALID(running_time))
        raw.time = std::chrono::nanoseconds(running_time);
    raw.keyframe = keyframe_requests_.apply_to(frame, running_time, stream_time,
                                               gst_video_encoder_get_min_force_key_unit_interval(encoder_));
    raw.keyframe |= std::exchange(caps_need_keyframe_, false);
    release_input_memory(frame);
}

} // namespace stateful
