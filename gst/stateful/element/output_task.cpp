#include "element/output_task.h"

#include "core/log.h"

namespace stateful {
namespace {

// Until a flush. The others pass: a pad may be linked later, and a new segment may follow EOS.
bool ends_output(GstFlowReturn flow)
{
    return flow < GST_FLOW_EOS || flow == GST_FLOW_FLUSHING;
}

} // namespace

void OutputTask::start()
{
    {
        const std::lock_guard lock(mutex_);
        if (flushing_ || ends_output(flow_) || std::exchange(started_, true))
            return;
        device_.set_interrupted(false);
    }
    gst_pad_start_task(
        element_.source_pad, [](gpointer task) { static_cast<OutputTask *>(task)->run(); }, this, nullptr);
}

void OutputTask::pause()
{
    device_.set_interrupted(true);
    gst_pad_pause_task(element_.source_pad);
    const std::lock_guard lock(mutex_);
    started_ = false;
    flow_ = GST_FLOW_OK;
}

void OutputTask::stop()
{
    set_flushing(true);
    gst_pad_stop_task(element_.source_pad);
}

void OutputTask::set_flushing(bool flushing)
{
    const std::lock_guard lock(mutex_);
    flushing_ = flushing;
    if (flushing)
        interrupt();
}

void OutputTask::begin_segment()
{
    const std::lock_guard lock(mutex_);
    segment_began_ = gst_util_get_timestamp();
    if (flow_ == GST_FLOW_EOS)
        flow_ = GST_FLOW_OK;
}

GstFlowReturn OutputTask::flow_after(const Status &status)
{
    // A failure of the device is the task's to post, after the frames that were finished before it.
    const bool failed = !status && status.error().code != Errc::interrupted;
    if (failed && !device_.failure())
        fail_with(status.error());
    std::unique_lock lock(mutex_);
    if (failed)
        ended_.wait(lock, [&] { return flushing_ || !started_ || ends_output(flow_); });
    return status || ends_output(flow_) ? flow_ : GST_FLOW_FLUSHING;
}

GstFlowReturn OutputTask::flow_at_eos(const Status &status)
{
    const GstFlowReturn flow = flow_after(status);
    if (flow < GST_FLOW_EOS && flow != GST_FLOW_ERROR)
        GST_ELEMENT_FLOW_ERROR(element_.gst, flow);
    return flow;
}

void OutputTask::run()
{
    const logging::Scope scope(element_.gst);
    Result<std::optional<Pushed>> pushed;
    try {
        pushed =
            device_.poll({.capture = true, .event = true, .results = true}, Wait::yes).and_then([&](Ready) {
                return work_();
            });
    } catch (const std::exception &exception) {
        pushed = fail(error_of(exception));
    }

    if (!pushed && pushed.error().code != Errc::interrupted)
        fail_with(device_.failure().value_or(pushed.error()));
    else if (pushed && *pushed)
        note_flow(**pushed);
    if (!pushed)
        gst_pad_pause_task(element_.source_pad);
}

void OutputTask::note_flow(Pushed pushed)
{
    const std::lock_guard lock(mutex_);
    // The end of an earlier segment says nothing of the one that upstream sends now.
    if (pushed.flow == GST_FLOW_EOS && pushed.entered < segment_began_)
        pushed.flow = GST_FLOW_OK;
    if (pushed.flow == flow_ || ends_output(flow_) || (flow_ == GST_FLOW_EOS && !ends_output(pushed.flow)))
        return;
    LOG(debug, element, "downstream returns ", gst_flow_get_name(pushed.flow));
    flow_ = pushed.flow;
    if (ends_output(flow_))
        interrupt();
}

void OutputTask::fail_with(const Error &error)
{
    // Upstream sends refused caps again with every buffer and event.
    if (const std::lock_guard lock(mutex_); flow_ == GST_FLOW_ERROR)
        return;
    element_.post_error(error);
    const std::lock_guard lock(mutex_);
    flow_ = GST_FLOW_ERROR;
    interrupt();
}

void OutputTask::interrupt()
{
    device_.set_interrupted(true);
    ended_.notify_all();
}

} // namespace stateful
