// The encoder element: the base class's calls, and the application's, handed to the parts that serve them.
#pragma once

#include "encoder/input.h"

namespace stateful {

class EncoderElement final : public CodecElement {
public:
    using Base = GstVideoEncoder;
    using BaseClass = GstVideoEncoderClass;
    static GType base_type() { return GST_TYPE_VIDEO_ENCODER; }

    EncoderElement(GstVideoEncoder *encoder, Codec codec);

    bool start();
    bool stop();
    GstFlowReturn handle_frame(GstVideoCodecFrame *frame);
    GstFlowReturn finish();
    bool flush();
    bool sink_event(GstEvent *event);
    bool source_event(GstEvent *event);
    GstCaps *sink_caps(GstCaps *filter);
    bool propose_allocation(GstQuery *query);

    StagedProperties<EncoderOptions> options;
    void commit_properties() override;
    void request(Request request);
    void invalidate_references(GstClockTime pts);
    int device_state() const override;

private:
    // All that lives from start to stop.
    struct Stream {
        explicit Stream(EncoderElement &element);

        std::shared_ptr<failover::DeviceSelector> selector;
        Encoder device;
        PendingFrames<EncoderCaps> frames;
        EncoderTimestamps timestamps;
        EncoderCommands commands;
        EncoderOutput output;
        EncoderInput input;
        OutputTask task;
    };

    std::shared_ptr<OutputTask> task() const override;
    void on_device_replaced() override;
    bool take_caps(GstEvent *event);
    GstBuffer *with_timestamp(GstBuffer *buffer);
    GstFlowReturn flow_after_input(const Status &status);

    GstVideoEncoder *encoder_;
    GuardedPtr<Stream> stream_;
};

} // namespace stateful
