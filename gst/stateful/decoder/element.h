// The decoder element's input side: the base class's calls, as sequences on the OUTPUT queue.
#pragma once

#include "convert/converter.h"
#include "decoder/output.h"
#include "element/codec_element.h"

namespace stateful {

class DecoderElement final : public CodecElement {
public:
    using Base = GstVideoDecoder;
    using BaseClass = GstVideoDecoderClass;
    static GType base_type() { return GST_TYPE_VIDEO_DECODER; }

    DecoderElement(GstVideoDecoder *decoder, Codec codec);

    bool start();
    bool stop();
    bool set_format(GstVideoCodecState *state);
    GstFlowReturn handle_frame(GstVideoCodecFrame *frame);
    GstFlowReturn drain();
    GstFlowReturn finish();
    bool flush();
    bool sink_event(GstEvent *event);
    bool sink_query(GstQuery *query);
    GstCaps *sink_caps(GstCaps *filter);
    bool negotiate();
    bool decide_allocation(GstQuery *query);

    StagedProperties<DecoderOptions> options{{}};
    void commit_properties() override;
    int device_state() const override;

private:
    // All that lives from start to stop.
    struct Stream {
        explicit Stream(CodecElement &element);

        std::shared_ptr<failover::DeviceSelector> selector;
        std::shared_ptr<Statistics> statistics;
        convert::Converter converter;
        Decoder device;
        PendingFrames<Container> frames;
        DecoderOutput output;
        OutputTask task;

        std::shared_ptr<const Container> container = std::make_shared<const Container>();
        std::optional<bool> live;
        bool has_input = false;      // Since the last drain or flush.
        GstClockTime latest_pts = 0; // Of that input.
        uint64_t bytes_since_seek = 0;
        bool segment_was_extended = false; // Since the last input.
    };

    std::shared_ptr<OutputTask> task() const override;

    Status initialization();
    Status queue(FramePtr frame);
    Status drain_device();
    Status seek();
    Error no_picture_error() const;
    bool upstream_is_live();
    bool in_key_unit_mode() const;
    bool in_trick_mode() const;
    bool prerolls_segment_seek() const;
    void drain_before_gap(GstEvent *gap);

    GstVideoDecoder *decoder_;
    GuardedPtr<Stream> stream_;
};

} // namespace stateful
