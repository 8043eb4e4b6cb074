#include "driver/pictures.h"

#include "codecs/decode.h"
#include "codecs/encode.h"

namespace simgpu {

void add_to_picture(const Display &display, Context &context, const Buffer &buffer)
{
    if (buffer.type == VAProcPipelineParameterBufferType)
        context.layers.push_back(read_layer(display, context, buffer));
    else
        context.picture.buffers.push_back(buffer);
}

void prepare_picture(const Display &display, Context &context, const std::shared_ptr<Job> &job)
{
    switch (job->work) {
    case Work::decode: return prepare_decoding(display, context, job);
    case Work::encode: return prepare_encoding(display, context, job);
    default: return prepare_processing(context, job);
    }
}

Fault inject_fault(Job &job)
{
    const Fault fault = Engine::get().faults.next_picture(job.work);
    counters().faults += fault != Fault::none;
    // To the picture that they strike, losing the device is a hang and losing the node a refusal.
    job.fault = fault == Fault::lost ? Fault::hang : fault == Fault::gone ? Fault::fail : fault;
    return fault;
}

void count_picture(Context &context, const Job &job)
{
    context.pictures++;
    Counters &all = counters();
    all.pictures[job.node]++;
    all.decoded += job.work == Work::decode;
    all.processed += job.work == Work::process;
    all.encoded += job.work == Work::encode;
    if (job.work == Work::encode)
        all.last = context.sequence.settings;
}

} // namespace simgpu
