// One element in a GstHarness, which the test feeds buffer by buffer.
#pragma once

#include "elements/rig/watch.h"

#include <gst/check/gstharness.h>

namespace rig {

class Harness : public Watch {
public:
    // `element` is as in engine.h, and `properties` as in a pipeline. Upstream is not live until
    // gst_harness_set_live says so.
    explicit Harness(const std::string &element, const std::string &properties = "");
    ~Harness();

    GstHarness *gst() const { return harness_; }
    GstElement *element() const { return harness_->element; }

    // The first call starts the stream.
    void set_input_caps(const std::string &caps);
    void set_output_caps(const std::string &caps);
    GstFlowReturn push(BufferPtr buffer);
    bool send(GstEvent *event) { return gst_harness_push_event(harness_, event); }
    // With a new segment from 0.
    void flush();
    // Sends EOS. The test fails on an error.
    Frames finish();

private:
    ObjectPtr<GstBus> bus_;
    GstHarness *harness_;
};

BufferPtr buffer_with(const std::string &bytes, GstClockTime pts = GST_CLOCK_TIME_NONE);

} // namespace rig
