// statefulconvert: its pads, their queries, and its states.
#pragma once

#include "converter/stream.h"

namespace stateful {

// It is no GstBaseTransform, because the memory in its caps depends on where a picture has been converted.
class ConverterElement final : public Element {
public:
    using Base = GstElement;
    using BaseClass = GstElementClass;
    static GType base_type() { return GST_TYPE_ELEMENT; }

    explicit ConverterElement(GstElement *element);

    StagedProperties<ConverterOptions> options{{}};
    void commit_properties() override;
    bool before_state_change(GstStateChange transition) override;
    void after_state_change(GstStateChange transition) override;

    GstFlowReturn chain(GstBuffer *buffer);
    bool sink_event(GstEvent *event);
    bool query(GstPad *pad, GstQuery *query);

private:
    void answer_caps(GstPad *pad, GstQuery *query);
    bool answer_latency(GstQuery *query);

    GuardedPtr<ConverterStream> stream_;
};

} // namespace stateful
