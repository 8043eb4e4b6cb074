// What every element has, whichever way it codes: its options, its device, and what it tells the bus.
#pragma once

#include "core/settings.h"
#include "element/shared_slot.h"
#include "element/statistics.h"
#include "failover/device_selector.h"
#include "memory/gpu_memory.h"

namespace stateful {

class OutputTask;

// The values of the writable properties.
struct Options {
    std::string device;
    unsigned watchdog_timeout = 0; // ms
    unsigned max_replay_size = 0;  // bytes
    bool paused = false;
    Settings settings;

    static Options defaults(Codec codec);
    bool operator==(const Options &) const = default;
};

class Element : public Listener {
public:
    Element(GstElement *gst, Codec codec, GstPad *sink_pad, GstPad *source_pad, GRecMutex &stream_lock);

    GstElement *const gst;
    const Codec codec;
    GstPad *const sink_pad, *const source_pad;
    GRecMutex &stream_lock;

    // The values that one g_object_set writes are committed together, so that no frame sees half of them.
    void stage_options(const std::function<void(Options &)> &change);
    void commit_options();
    Options staged_options() const;
    Settings settings() const;
    bool paused() const;
    // The properties show what is in force again, unless they have been set anew.
    void take_back_settings(const Settings &refused, const Settings &in_force);

    std::string active_device() const;
    virtual int device_state() const = 0;
    std::shared_ptr<Statistics> statistics() const { return statistics_.get(); }
    // Null in the NULL state.
    std::shared_ptr<failover::DeviceSelector> selector() const { return selector_.get(); }

    // These go before the base class's handlers, and `after_state_change` follows it.
    bool before_state_change(GstStateChange transition);
    void after_state_change(GstStateChange transition);
    void notice_flush(GstEvent *event);
    void set_context(GstContext *context);
    bool answer_context_query(GstQuery *query) const;

    GstFlowReturn post_error(const Error &error);
    void post_message(GstStructure *structure);
    void set_latency(unsigned frames, unsigned queued_frames, Fraction frame_rate);

    Preferences preferences() const override;
    gpu::Display shared_display() override;
    void device_chosen(const std::string &device, const std::string &reason) override;
    void warn(const std::string &message) override;
    void request_keyframe() override;

protected:
    // Null while the element is stopped.
    virtual std::shared_ptr<OutputTask> task() const = 0;
    virtual void on_options_changed() {}
    virtual void on_device_replaced() {}
    virtual void report_latency(GstClockTime minimum, GstClockTime maximum) = 0;

private:
    void renew_selector();

    // Taken last, and never held during a call out.
    mutable std::mutex mutex_;
    Options staged_, options_;
    std::string active_device_;

    SharedSlot<va::Display> given_display_;
    SharedSlot<Statistics> statistics_;
    SharedSlot<failover::DeviceSelector> selector_;
};

} // namespace stateful
