// VA contexts, and the submission of their pictures.
#include "codecs/decode.h"
#include "codecs/encode.h"
#include "driver/display.h"

namespace simgpu {
namespace {

void create_context(Display &display, VAConfigID config_id, int width, int height, int, VASurfaceID *targets,
                    int target_count, VAContextID *id)
{
    const auto config = display.configs.at(config_id);
    require(unsigned(std::max(width, height)) <= config->max_size, VA_STATUS_ERROR_RESOLUTION_NOT_SUPPORTED);
    for (const VASurfaceID target : std::span(targets, targets ? target_count : 0))
        display.find_surface(target);
    *id = display.contexts.add({.id = next_id, .config = *config});
    counters().contexts_created++;
}

void destroy_context(Display &display, VAContextID id)
{
    display.contexts.remove(id);
    Engine::get().abandon(id);
}

std::shared_ptr<Context> working_context(const Display &display, VAContextID id)
{
    auto context = display.contexts.at(id);
    require(!context->lost, VA_STATUS_ERROR_OPERATION_FAILED);
    return context;
}

void begin_picture(Display &display, VAContextID id, VASurfaceID target)
{
    const auto context = working_context(display, id);
    const auto surface = display.surface(target);
    // A context's own pictures run in order, so it may reuse its surfaces at once.
    if (context->config.work() != Work::encode && is_in_use(*surface->frame, id)) {
        report_misuse("was made a render target while another context was using it", target);
        throw Error{VA_STATUS_ERROR_SURFACE_BUSY};
    }
    context->picture = {target};
    context->layers.clear();
}

void render_picture(Display &display, VAContextID id, VABufferID *buffers, int size)
{
    const auto context = working_context(display, id);
    for (const VABufferID buffer_id : std::span(buffers, size)) {
        const auto buffer = display.buffers.at(buffer_id);
        if (buffer->type == VAProcPipelineParameterBufferType)
            context->layers.push_back(read_layer(display, *context, *buffer));
        else
            context->picture.buffers.push_back(*buffer);
    }
}

void prepare(const Display &display, Context &context, const std::shared_ptr<Job> &job)
{
    switch (job->work) {
    case Work::decode: return prepare_decoding(display, context, job);
    case Work::encode: return prepare_encoding(display, context, job);
    case Work::process: return prepare_processing(context, job);
    }
}

void count_picture(const Context &context, const Job &job)
{
    Counters &all = counters();
    all.pictures[job.node]++;
    all.decoded += job.work == Work::decode;
    all.processed += job.work == Work::process;
    all.encoded += job.work == Work::encode;
    if (job.work == Work::encode)
        all.last = context.sequence.settings;
}

// To the picture that they strike, losing the device is a hang and losing the node a refusal.
Fault effect_on_picture(Fault fault)
{
    if (fault == Fault::lost)
        return Fault::hang;
    return fault == Fault::gone ? Fault::fail : fault;
}

void end_picture(Display &display, VAContextID id)
{
    Engine &engine = Engine::get();
    const auto context = working_context(display, id);
    const auto target = display.surface(context->picture.target);
    const auto job = std::make_shared<Job>(Job{context->config.work(), display.node.index, id});
    prepare(display, *context, job);
    context->picture = {};
    context->layers.clear();

    const Fault fault = engine.faults.next_picture(job->work);
    if (fault != Fault::none) {
        counters().faults++;
        job->fault = effect_on_picture(fault);
    }
    job->abandoned = job->refused();
    target->job = job;
    engine.submit(job);

    if (fault == Fault::lost || fault == Fault::gone)
        display.lose_contexts();
    if (fault == Fault::gone)
        engine.remove_node(display.node.index);
    require(job->fault != Fault::fail, VA_STATUS_ERROR_OPERATION_FAILED);
    require(job->fault != Fault::reject, VA_STATUS_ERROR_INVALID_PARAMETER);
    context->pictures++;
    count_picture(*context, *job);
}

} // namespace

void install_contexts(VADriverContext &driver)
{
    VADriverVTable &table = *driver.vtable;
    table.vaCreateContext = entry<create_context>;
    table.vaDestroyContext = release_entry<destroy_context>;
    table.vaBeginPicture = entry<begin_picture>;
    table.vaRenderPicture = entry<render_picture>;
    table.vaEndPicture = entry<end_picture>;
}

} // namespace simgpu
