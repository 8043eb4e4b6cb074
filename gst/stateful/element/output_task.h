// The source pad's task. It polls the device, so a finished picture leaves without waiting for input.
#pragma once

#include "device/device_base.h"
#include "element/element.h"

namespace stateful {

struct Pushed {
    GstFlowReturn flow;
    GstClockTime entered; // When the frame came into the element.
};

class OutputTask {
public:
    // Dequeues from the device and pushes. Nothing if there was nothing to push.
    using Work = std::function<Result<std::optional<Pushed>>()>;

    OutputTask(Element &element, DeviceBase &device, Work work)
        : element_(element), device_(device), work_(std::move(work))
    {
    }

    // Does nothing during a flush, or after an error or FLUSHING from downstream.
    void start();
    // These two wait for the task, so they are called without the stream lock. `pause` forgets its errors.
    void pause();
    void stop();

    // Ends every wait on the device.
    void set_flushing(bool flushing);
    // Downstream's EOS holds until then.
    void begin_segment();

    // What the input thread returns after a call into the device. It posts an error that is news, and is
    // called without the stream lock.
    GstFlowReturn flow_after(const Status &status);
    // As that, where nobody upstream would post downstream's refusal.
    GstFlowReturn flow_at_eos(const Status &status);

private:
    void run();
    void note_flow(Pushed pushed);
    void fail_with(const Error &error);
    void interrupt();

    Element &element_;
    DeviceBase &device_;
    Work work_;

    std::mutex mutex_; // Taken before the device's.
    std::condition_variable ended_;
    bool started_ = false, flushing_ = false;
    GstFlowReturn flow_ = GST_FLOW_OK;
    GstClockTime segment_began_ = 0;
};

} // namespace stateful
