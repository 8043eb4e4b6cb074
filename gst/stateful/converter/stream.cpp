#include "converter/stream.h"

#include "caps/media_types.h"
#include "converter/fields.h"
#include "converter/metas.h"
#include "core/lists.h"
#include "core/log.h"

namespace stateful {
namespace {

// Nothing that comes after them has the frame before them for a neighbour.
bool ends_a_run(GstEvent *event)
{
    return contains(std::array{GST_EVENT_STREAM_START, GST_EVENT_CAPS, GST_EVENT_SEGMENT, GST_EVENT_GAP,
                               GST_EVENT_SEGMENT_DONE, GST_EVENT_STREAM_GROUP_DONE, GST_EVENT_EOS},
                    GST_EVENT_TYPE(event)) ||
           gst_video_event_parse_still_frame(event, nullptr);
}

bool is_flushing(GstPad *pad)
{
    GST_OBJECT_LOCK(pad);
    const bool flushing = GST_PAD_IS_FLUSHING(pad);
    GST_OBJECT_UNLOCK(pad);
    return flushing;
}

// Nothing for a neighbour that is not like the picture itself.
std::optional<Picture> cropped(const std::optional<Picture> &picture, const Picture &own, Rect crop)
{
    if (!picture || picture->format != own.format)
        return std::nullopt;
    Picture result = *picture;
    result.format.visible = {own.format.visible.x + crop.x, own.format.visible.y + crop.y, crop.size};
    return result;
}

void log_plan(const Plan &plan)
{
    constexpr const char *scans[] = {"", ", deinterlaced at frame rate", ", deinterlaced at field rate"};
    const Conversion &conversion = plan.conversion;
    if (plan.untouched)
        LOG(info, element, "downstream takes the input as it is, so buffers pass untouched");
    else
        LOG(info, element, "converting ", plan.source(), " to ", conversion.target, scans[plan.scan],
            conversion.orientation.is_upright() ? "" : ", turned",
            conversion.maps_tones()       ? ", from HDR to SDR"
            : conversion.changes_colour() ? ", in other colours"
                                          : "");
}

} // namespace

ConverterStream::ConverterStream(Element &element, const StagedProperties<ConverterOptions> &options)
    : element_(element), options_(options), statistics_(element.statistics()), selector_(element.selector()),
      converter_(*selector_, [pad = element.source_pad] { return is_flushing(pad); }), link_(element)
{
}

GstFlowReturn ConverterStream::chain(BufferPtr buffer)
{
    if (!caps_)
        return flow_after(
            {Errc::invalid,
             "A buffer has come before any caps. Put a caps filter or rawvideoparse ahead of the element."});
    statistics_->count_input(buffer.get());
    if (const GstFlowReturn flow = GST_BUFFER_IS_DISCONT(buffer.get()) && waiting_ ? drain() : GST_FLOW_OK;
        flow != GST_FLOW_OK)
        return flow;
    const ConverterInput input = input_now(buffer.get());
    Frame frame{std::move(buffer), input, gst_util_get_timestamp(), std::exchange(events_, {})};

    GstFlowReturn flow = GST_FLOW_OK;
    if (auto earlier = std::exchange(waiting_, std::nullopt))
        flow = process(*earlier, add_picture(frame) ? frame.picture : std::nullopt);
    if (flow == GST_FLOW_OK) {
        const Status status = prepare(frame);
        if (status && plan_->deinterlaces() &&
            FieldFlags::of(frame.buffer.get(), plan_->raw.info).interlaced) {
            waiting_ = std::move(frame);
            return GST_FLOW_OK;
        }
        flow = status ? process(frame, std::nullopt) : flow_after(status.error());
    }
    // A frame that was not pushed leaves its events to the next.
    events_ = std::move(frame.events);
    return flow;
}

GstFlowReturn ConverterStream::drain()
{
    auto frame = std::exchange(waiting_, std::nullopt);
    const GstFlowReturn flow = frame ? process(*frame, std::nullopt) : GST_FLOW_OK;
    previous_.reset();
    return flow;
}

bool ConverterStream::handle(EventPtr event)
{
    const GstEventType type = GST_EVENT_TYPE(event.get());
    if (type == GST_EVENT_FLUSH_STOP) {
        flush();
        return gst_pad_push_event(element_.source_pad, event.release());
    }
    const bool is_end = ends_a_run(event.get());
    if (is_end)
        drain();
    if (type == GST_EVENT_CAPS)
        return take_caps(event.get());
    tags_.note(event.get());
    if (const GstSegment *segment = nullptr; type == GST_EVENT_SEGMENT) {
        gst_event_parse_segment(event.get(), &segment);
        is_reverse_ = segment->rate < 0;
    }
    events_.push_back(std::move(event));

    // The first caps wait for a picture, which decides their memory, unless none may come.
    if (plan_ && !gst_pad_has_current_caps(element_.source_pad)) {
        if (!is_end || type == GST_EVENT_SEGMENT)
            return true;
        if (const Status status = link_.update(plan_, nullptr); !status)
            flow_after(status.error());
    }
    return waiting_ || forward(events_);
}

bool ConverterStream::take_caps(GstEvent *event)
{
    GstCaps *caps = nullptr;
    gst_event_parse_caps(event, &caps);
    LOG(info, element, "input is ", to_string(caps));
    Status status = from_caps(caps).and_then([&](const RawCaps &raw) {
        caps_ = CapsPtr(gst_caps_ref(caps));
        size_ = {raw.info.width, raw.info.height};
        return plan_for(input_now(nullptr));
    });
    // The orientation tag follows the caps.
    if (status && plan_->untouched && options_.committed().direction != GST_VIDEO_ORIENTATION_AUTO)
        status = link_.update(plan_, nullptr);
    // The pad offers refused caps again before each event and buffer.
    if (!status && refused_caps_.get() != caps)
        flow_after(status.error());
    refused_caps_.reset(status || status.error().code == Errc::interrupted ? nullptr : gst_caps_ref(caps));
    return status.has_value();
}

bool ConverterStream::answer_allocation(GstQuery *query)
{
    if (plan_ && plan_->untouched && link_.has_sent(plan_) && link_.memory() == plan_->raw.memory)
        return gst_pad_peer_query(element_.source_pad, query);
    constexpr unsigned frames_for_deinterlacing = 3;
    if (!element_.propose_input_memory(query, plan_ && plan_->deinterlaces() ? frames_for_deinterlacing : 1))
        return false;
    // The CPU then reads the rows where they are.
    const GstAllocationParams params{.align = convert::AlignedBytes::alignment - 1};
    gst_query_add_allocation_param(query, nullptr, &params);
    return true;
}

void ConverterStream::flush()
{
    if (waiting_)
        events_.insert(events_.begin(), std::make_move_iterator(waiting_->events.begin()),
                       std::make_move_iterator(waiting_->events.end()));
    std::erase_if(events_, [](const EventPtr &event) {
        return !GST_EVENT_IS_STICKY(event.get()) || GST_EVENT_TYPE(event.get()) == GST_EVENT_SEGMENT;
    });
    waiting_.reset();
    previous_.reset();
}

ConverterInput ConverterStream::input_now(GstBuffer *buffer) const
{
    ConverterInput input{caps_, size_, options_.committed()};
    if (const GstVideoCropMeta *crop = buffer ? gst_buffer_get_video_crop_meta(buffer) : nullptr)
        input.visible = {int(crop->width), int(crop->height)};
    if (input.options.direction == GST_VIDEO_ORIENTATION_AUTO)
        input.options.direction = tags_.direction();
    return input;
}

Status ConverterStream::plan_for(const ConverterInput &input)
{
    if (!gst_pad_check_reconfigure(element_.source_pad) && plan_ && plan_->input == input)
        return {};
    const auto old = std::exchange(plan_, nullptr);
    auto plan = link_.plan_for(input);
    // A pad that is flushing gets no true answer from downstream.
    if (is_flushing(element_.source_pad))
        return fail(Errc::interrupted);
    RETURN_IF_FAILED(plan);
    log_plan(*plan);
    converter_.configure(plan->source(), plan->conversion, plan->deinterlaces());
    // Upstream's allocation query needs the device. Buffers that pass untouched need none.
    if (!plan->untouched)
        RETURN_IF_FAILED(converter_.open());
    plan_ = std::make_shared<const Plan>(std::move(*plan));

    // Upstream may have downstream's pool, or too few buffers.
    if (old && old->input.caps == input.caps &&
        (!old->untouched != !plan_->untouched || old->scan != plan_->scan))
        gst_pad_push_event(element_.sink_pad, gst_event_new_reconfigure());
    const GstClockTime period = duration_of({plan_->raw.info.fps_n, plan_->raw.info.fps_d});
    const GstClockTime latency = !plan_->deinterlaces()            ? 0
                                 : GST_CLOCK_TIME_IS_VALID(period) ? period
                                                                   : duration_of({25, 1});
    if (latency_.exchange(latency) != latency)
        gst_element_post_message(element_.gst, gst_message_new_latency(GST_OBJECT(element_.gst)));
    return {};
}

Status ConverterStream::prepare(Frame &frame)
{
    // A crop that lies outside its picture is found here.
    if (frame.input.visible != size_)
        RETURN_IF_FAILED(add_picture(frame));
    return plan_for(frame.input);
}

Status ConverterStream::add_picture(Frame &frame)
{
    if (frame.picture)
        return {};
    const auto raw =
        plan_ && plan_->input.caps == frame.input.caps ? plan_->raw : from_caps(frame.input.caps.get());
    return raw.and_then([&](const RawCaps &caps) { return element_.input_picture(frame.buffer.get(), caps); })
        .map([&](const Picture &picture) { frame.picture = picture; });
}

GstFlowReturn ConverterStream::process(Frame &frame, const std::optional<Picture> &next)
{
    Status status = prepare(frame);
    if (status && plan_->untouched) {
        status = link_.update(plan_, nullptr);
        if (status && link_.can_read(frame.buffer.get()))
            return push(frame, std::move(frame.buffer));
    }
    status = status.and_then([&] { return add_picture(frame); });
    if (!status)
        return flow_after(status.error());
    const GstFlowReturn flow = push_converted(frame, next);
    previous_ = plan_->deinterlaces() ? frame.picture : std::nullopt;
    return flow;
}

GstFlowReturn ConverterStream::push_converted(Frame &frame, const std::optional<Picture> &next)
{
    GstBuffer *input = frame.buffer.get();
    const FieldFlags fields = FieldFlags::of(input, plan_->raw.info);
    const int count = plan_->scan == Plan::field_rate ? fields.count : 1;
    // A repeated field, or a progressive frame at field rate, is converted once.
    std::array<std::optional<Picture>, 2> converted;
    for (int i = 0; i < count; i++) {
        const int index = is_reverse_ ? count - 1 - i : i, field = fields.interlaced ? index % 2 : 0;
        const auto picture = converted[field] ? *converted[field] : convert(frame, field, next);
        auto output = picture.and_then([&](const Picture &result) {
            converted[field] = result;
            return link_.update(plan_, &result).and_then([&] { return link_.to_buffer(result); });
        });
        if (!output)
            return flow_after(output.error());
        copy_timing(input, output->get(), *plan_, index);
        copy_metas(input, output->get(), *plan_, index == 0);
        if (i > 0)
            GST_BUFFER_FLAG_UNSET(output->get(), GST_BUFFER_FLAG_DISCONT);
        if (const GstFlowReturn flow = push(frame, std::move(*output)); flow != GST_FLOW_OK)
            return flow;
    }
    return GST_FLOW_OK;
}

Result<Picture> ConverterStream::convert(const Frame &frame, int field, const std::optional<Picture> &next)
{
    const auto crop = [&](const std::optional<Picture> &picture) {
        return cropped(picture, *frame.picture, plan_->crop);
    };
    const FieldFlags fields = FieldFlags::of(frame.buffer.get(), plan_->raw.info);
    Conversion conversion = plan_->conversion;
    conversion.interlaced = conversion.interlaced && fields.interlaced;
    if (!plan_->deinterlaces() || !fields.interlaced)
        return converter_.convert(*crop(frame.picture), conversion, nullptr);

    convert::SourceField source{fields.top_first, field == 1};
    // Half of a frame with one field holds nothing to compare.
    if (fields.count > 1) {
        source.previous = crop(is_reverse_ ? next : previous_);
        source.next = crop(is_reverse_ ? previous_ : next);
    }
    return converter_.convert(*crop(frame.picture), conversion, &source);
}

GstFlowReturn ConverterStream::push(Frame &frame, BufferPtr buffer)
{
    forward(frame.events);
    LOG(frame, element, "pushing the frame at ", GST_BUFFER_PTS(buffer.get()), " ns");
    statistics_->count_output(buffer.get(), frame.entered);
    return gst_pad_push(element_.source_pad, buffer.release());
}

bool ConverterStream::forward(std::vector<EventPtr> &events)
{
    bool taken = true;
    for (EventPtr &event : std::exchange(events, {})) {
        if (options_.committed().direction == GST_VIDEO_ORIENTATION_AUTO)
            event = with_upright_tag(std::move(event));
        taken = gst_pad_push_event(element_.source_pad, event.release());
    }
    return taken;
}

GstFlowReturn ConverterStream::flow_after(const Error &error)
{
    return error.code == Errc::interrupted ? GST_FLOW_FLUSHING : element_.post_error(error);
}

} // namespace stateful
