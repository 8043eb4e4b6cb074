// The converter's side of the link to downstream: the memory, the caps and the allocation query.
#pragma once

#include "converter/plan.h"
#include "element/exporter.h"

namespace stateful {

class ConverterLink {
public:
    explicit ConverterLink(Element &element) : element_(element), memories_(element), exporter_(element) {}
    ConverterLink(const ConverterLink &) = delete;
    ~ConverterLink() { adopt({}); }

    Result<Plan> plan_for(const ConverterInput &input);
    // Sends caps, unless they were made for this plan and for a picture in the same place. It may be null.
    Status update(const std::shared_ptr<const Plan> &plan, const Picture *picture);
    bool has_sent(const std::shared_ptr<const Plan> &plan) const { return plan_ == plan; }
    Memory memory() const { return memory_.memory; }

    // Whether downstream can read an input buffer that is in the caps that were sent.
    bool can_read(GstBuffer *buffer) const;
    Result<BufferPtr> to_buffer(const Picture &picture) { return exporter_.to_buffer(picture, memory_); }

private:
    Status choose_memory(const Plan &plan, const Picture *picture);
    Status send(GstCaps *caps);
    void adopt(OutputMemory memory);

    Element &element_;
    MemoryOptions memories_;
    BufferExporter exporter_;
    std::shared_ptr<const Plan> plan_;
    bool on_gpu_ = false;
    OutputMemory memory_;
};

} // namespace stateful
