// VA contexts, and the submission of their pictures.
#include "driver/pictures.h"

namespace simgpu {
namespace {

void create_context(Display &display, VAConfigID config_id, int width, int height, int, VASurfaceID *targets,
                    int target_count, VAContextID *id)
{
    const auto config = display.configs.at(config_id);
    require(unsigned(std::max(width, height)) <= config->max_size, VA_STATUS_ERROR_RESOLUTION_NOT_SUPPORTED);
    for (const VASurfaceID target : std::span(targets, targets ? target_count : 0))
        display.find_surface(target);
    *id = next_id++;
    display.contexts.add({.id = *id, .config = *config}, *id);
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
    constexpr size_t max_targets = 127;
    if (context->config.work() == Work::decode && context->targets.insert(target).second &&
        context->targets.size() > max_targets) {
        report_misuse("was one render target more than a decoder can have", target);
        throw Error{VA_STATUS_ERROR_INVALID_PARAMETER};
    }
    context->picture = {target};
    context->layers.clear();
}

void render_picture(Display &display, VAContextID id, VABufferID *buffers, int size)
{
    const auto context = working_context(display, id);
    for (const VABufferID buffer : std::span(buffers, size))
        add_to_picture(display, *context, *display.buffers.at(buffer));
}

void end_picture(Display &display, VAContextID id)
{
    Engine &engine = Engine::get();
    const auto context = working_context(display, id);
    const auto target = display.surface(context->picture.target);
    const auto job = std::make_shared<Job>(Job{context->config.work(), display.node.index, id});
    prepare_picture(display, *context, job);
    context->picture = {};
    context->layers.clear();

    const Fault fault = inject_fault(*job);
    job->abandoned = job->refused();
    target->job = job;
    engine.submit(job);

    if (fault == Fault::lost || fault == Fault::gone)
        display.lose_contexts();
    if (fault == Fault::gone)
        engine.remove_node(display.node.index);
    require(job->fault != Fault::fail, VA_STATUS_ERROR_OPERATION_FAILED);
    require(job->fault != Fault::reject, VA_STATUS_ERROR_INVALID_PARAMETER);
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
