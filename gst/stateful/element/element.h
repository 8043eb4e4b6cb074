// What every element has, whatever it does to pictures: its device, its statistics and its messages.
#pragma once

#include "element/guarded.h"
#include "element/statistics.h"
#include "failover/device_selector.h"
#include "memory/gpu_memory.h"

namespace stateful {

// With GST_STATEFUL_DEVICE.
Preferences default_preferences();

Error error_of(const std::exception &exception);

class Element : public Listener {
public:
    Element(GstElement *gst, GstPad *sink_pad, GstPad *source_pad);

    GstElement *const gst;
    GstPad *const sink_pad, *const source_pad;
    StagedProperties<Preferences> device_properties{default_preferences()};
    virtual void commit_properties() { device_properties.commit(); }

    std::string active_device() const;
    std::shared_ptr<Statistics> statistics() const { return statistics_.get(); }
    // Null in the NULL state.
    std::shared_ptr<failover::DeviceSelector> selector() const { return selector_.get(); }

    // These go before the base class's handlers, and `after_state_change` follows it.
    virtual bool before_state_change(GstStateChange transition);
    virtual void after_state_change(GstStateChange transition);
    void set_context(GstContext *context);
    bool answer_context_query(GstQuery *query) const;

    // Answers upstream's allocation query, for an element that holds `minimum` buffers.
    bool propose_input_memory(GstQuery *query, unsigned minimum) const;
    // The buffer's picture. A DMABuf is imported if a GPU is allowed.
    Result<Picture> input_picture(GstBuffer *buffer, const RawCaps &caps) const;

    GstFlowReturn post_error(const Error &error);
    void post_message(GstStructure *structure);

    Preferences preferences() const override { return device_properties.committed(); }
    gpu::Display shared_display() override;
    void device_chosen(const std::string &device, const std::string &reason) override;
    void warn(const std::string &message) override;
    void request_keyframe() override;

protected:
    virtual void on_device_replaced() {}

private:
    void renew_selector();

    GuardedPtr<const std::string> active_device_;
    GuardedPtr<va::Display> given_display_;
    GuardedPtr<Statistics> statistics_;
    GuardedPtr<failover::DeviceSelector> selector_;
};

} // namespace stateful
