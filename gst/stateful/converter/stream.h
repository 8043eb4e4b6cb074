// The converter from PAUSED on. All of it runs in upstream's thread, under the sink pad's stream lock.
#pragma once

#include "converter/link.h"
#include "converter/orientation_tags.h"
#include "failover/recovering_converter.h"

namespace stateful {

class ConverterStream {
public:
    ConverterStream(Element &element, const StagedProperties<ConverterOptions> &options);

    GstFlowReturn chain(BufferPtr buffer);
    // For serialized events.
    bool handle(EventPtr event);
    bool answer_allocation(GstQuery *query);
    // Pushes the frame that waits for the next.
    GstFlowReturn drain();
    // From any thread.
    GstClockTime latency() const { return latency_; }

private:
    struct Frame {
        BufferPtr buffer;
        ConverterInput input;
        GstClockTime entered;
        std::vector<EventPtr> events;   // They go before it.
        std::optional<Picture> picture; // Made when it is first needed.
    };

    bool take_caps(GstEvent *event);
    void flush();
    ConverterInput input_now(GstBuffer *buffer) const;
    Status plan_for(const ConverterInput &input);
    Status prepare(Frame &frame);
    Status add_picture(Frame &frame);

    GstFlowReturn process(Frame &frame, const std::optional<Picture> &next);
    GstFlowReturn push_converted(Frame &frame, const std::optional<Picture> &next);
    Result<Picture> convert(const Frame &frame, int field, const std::optional<Picture> &next);
    GstFlowReturn push(Frame &frame, BufferPtr buffer);
    bool forward(std::vector<EventPtr> &events);
    GstFlowReturn flow_after(const Error &error);

    Element &element_;
    const StagedProperties<ConverterOptions> &options_;
    const std::shared_ptr<Statistics> statistics_;
    const std::shared_ptr<failover::DeviceSelector> selector_;
    failover::RecoveringConverter converter_;
    ConverterLink link_;

    std::shared_ptr<GstCaps> caps_;
    CapsPtr refused_caps_;
    Size size_; // That of the caps.
    bool is_reverse_ = false;
    OrientationTags tags_;
    std::shared_ptr<const Plan> plan_;
    std::atomic<GstClockTime> latency_ = 0;

    // For deinterlacing: the frame that was pushed last, and the one that waits for the next.
    std::optional<Picture> previous_;
    std::optional<Frame> waiting_;
    // They wait behind that frame, or for the first caps.
    std::vector<EventPtr> events_;
};

} // namespace stateful
