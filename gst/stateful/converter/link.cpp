#include "converter/link.h"

#include "caps/media_types.h"
#include "converter/caps.h"
#include "core/log.h"

namespace stateful {

Result<Plan> ConverterLink::plan_for(const ConverterInput &input)
{
    const CapsPtr downstream(gst_pad_peer_query_caps(element_.source_pad, nullptr));
    LOG(debug, element, "downstream takes ", to_string(downstream.get()));
    const bool prefers_gpu =
        (takes(downstream.get(), Memory::va) || takes(downstream.get(), Memory::dmabuf)) &&
        element_.selector()->gpu_display();
    const OutputOptions memories = memories_.options_for({}, prefers_gpu, downstream.get());
    if (!prefers_gpu && !memories_.display() && takes(downstream.get(), Memory::va) &&
        !takes(downstream.get(), Memory::system))
        return fail(Errc::unsupported, "Downstream takes only GPU memory, and no GPU is in use. Write "
                                       "video/x-raw(ANY) in the caps, which allows system memory too.");
    return make_plan(input, first_choice_of(downstream.get()).get(), memories)
        .or_else([&](const Error &error) {
            LOG(debug, element, "downstream's first choice cannot be made: ", error.message);
            return make_plan(input, downstream.get(), memories);
        });
}

Status ConverterLink::update(const std::shared_ptr<const Plan> &plan, const Picture *picture)
{
    const bool on_gpu = picture && picture->format.on_gpu;
    if (plan == plan_ && (plan->untouched || !picture || on_gpu == on_gpu_))
        return {};
    plan_ = nullptr;
    RETURN_IF_FAILED(plan->untouched ? send(plan->untouched.get()) : choose_memory(*plan, picture));
    plan_ = plan;
    on_gpu_ = on_gpu;
    return {};
}

Status ConverterLink::choose_memory(const Plan &plan, const Picture *picture)
{
    const RawFormat &target = plan.conversion.target;
    const GstCaps *accepted = plan.accepted.get();
    OutputOptions options = memories_.options_for({target.pixels, target.size, {0, 0, target.size}},
                                                  picture && picture->format.on_gpu, accepted);
    options.colour = plan.conversion.to;
    if (picture)
        prefer_own_modifier(options, *picture, accepted);
    auto choice = choose_output(accepted, options);
    if (!choice)
        return fail(Errc::unsupported, "Pictures on ", element_.active_device(), " cannot be given as ",
                    to_string(accepted), ". Let downstream take raw video in system memory.");
    RETURN_IF_FAILED(send(plan.output_caps(choice->memory, choice->layout).get()));
    if (choice->memory == Memory::system || memory_.takes_video_meta)
        return {};

    // A branch that takes any caps may read GPU memory as if it had no padding.
    options.memories = {Memory::system};
    choice = choose_output(accepted, options);
    return choice && choice->colour == options.colour
               ? send(plan.output_caps(choice->memory, choice->layout).get())
               : Status();
}

Status ConverterLink::send(GstCaps *caps)
{
    GstPad *pad = element_.source_pad;
    const auto raw = from_caps(caps);
    RETURN_IF_FAILED(raw);
    if (const CapsPtr current(gst_pad_get_current_caps(pad));
        !current || !gst_caps_is_equal(current.get(), caps)) {
        LOG(info, element, "output caps: ", to_string(caps));
        // If downstream refuses them after all, the next push says so.
        gst_pad_push_event(pad, gst_event_new_caps(caps));
    }
    const QueryPtr query(gst_query_new_allocation(caps, FALSE));
    gst_pad_peer_query(pad, query.get());
    if (GST_PAD_IS_FLUSHING(pad))
        return fail(Errc::interrupted);
    OutputMemory memory = read_allocation(query.get(), *raw);
    memory.display = raw->memory == Memory::system || memories_.display()
                         ? memories_.display()
                         : element_.selector()->gpu_display();
    adopt(std::move(memory));
    return {};
}

void ConverterLink::adopt(OutputMemory memory)
{
    if (memory_.pool)
        gst_buffer_pool_set_active(memory_.pool.get(), FALSE);
    memory_ = std::move(memory);
    if (memory_.pool)
        gst_buffer_pool_set_active(memory_.pool.get(), TRUE);
}

bool ConverterLink::can_read(GstBuffer *buffer) const
{
    const GstVideoCropMeta *crop = gst_buffer_get_video_crop_meta(buffer);
    if (crop && (crop->x != 0 || crop->y != 0) && !memory_.takes_crop_meta)
        return false;
    const GstVideoMeta *layout = gst_buffer_get_video_meta(buffer);
    if (!layout || memory_.takes_video_meta || memory_.memory != Memory::system)
        return true;
    const GstVideoInfo &usual = plan_->raw.info;
    const unsigned count = GST_VIDEO_INFO_N_PLANES(&usual);
    return std::equal(usual.offset, usual.offset + count, layout->offset) &&
           std::equal(usual.stride, usual.stride + count, layout->stride) &&
           gst_buffer_get_size(buffer) == usual.size;
}

} // namespace stateful
