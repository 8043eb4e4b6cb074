#include "kernel/batches.h"

#include "gpu/engine.h"
#include "kernel/contexts.h"
#include "streamer/streamer.h"
#include "va/submission.h"

#include <fcntl.h>

namespace fakei915 {
namespace {

using simgpu::Engine;
using simgpu::Fault;

class BatchTask final : public simgpu::Task {
public:
    BatchTask(Batch batch, std::shared_ptr<GpuContext> context, PictureWork picture)
        : batch_(std::move(batch)), context_(std::move(context)), picture_(std::move(picture))
    {
        if (picture_.task)
            uses = picture_.task->uses;
    }

    uint32_t content() const override { return picture_.task ? picture_.task->content() : 0; }

    void complete() override
    {
        if (picture_.task)
            picture_.task->complete();
        run(batch_, {picture_.coded ? picture_.coded->bytes : simgpu::Bytes(), picture_.conceals});
    }

    void spoil() override
    {
        if (picture_.task)
            picture_.task->spoil();
        run_until_hang(batch_);
        context_->hangs++;
    }

private:
    const Batch batch_;
    const std::shared_ptr<GpuContext> context_;
    const PictureWork picture_;
};

// Nothing if an object is unknown.
std::optional<Batch> batch_of(const drm_i915_gem_execbuffer2 &request)
{
    const std::span listed(reinterpret_cast<drm_i915_gem_exec_object2 *>(request.buffers_ptr),
                           request.buffer_count);
    const auto address_of = [](const auto &entry) { return entry.offset & ((1ULL << 48) - 1); };
    Batch batch;
    for (const auto &entry : listed) {
        auto object = find_object(entry.handle);
        // The kernel has no relocations for these GPUs either.
        if (!object || entry.relocation_count)
            return {};
        batch.objects[address_of(entry)] = std::move(object);
    }
    batch.start = address_of(request.flags & I915_EXEC_BATCH_FIRST ? listed.front() : listed.back()) +
                  request.batch_start_offset;
    return batch;
}

void apply_to_node(Fault fault, unsigned node)
{
    if (fault == Fault::lost || fault == Fault::gone)
        ban_contexts(node);
    if (fault == Fault::gone)
        Engine::get().remove_node(node);
}

} // namespace

int execute(const simgpu::Node &node, drm_i915_gem_execbuffer2 &request)
{
    const auto context = use_context(request.rsvd1);
    if (!context)
        return ENOENT;
    auto batch = batch_of(request);
    if (!batch || context->banned)
        return batch ? EIO : EINVAL;

    const auto job =
        std::make_shared<simgpu::Job>(simgpu::Job{.node = node.index, .context = uint32_t(request.rsvd1)});
    PictureWork picture = Submission::claim(*batch, job);
    apply_to_node(picture.fault, node.index);
    if (job->refused())
        return job->fault == Fault::fail ? EIO : EINVAL;

    job->is_copy = !Submission::is_of_picture();
    for (const auto &[address, object] : batch->objects) {
        std::erase_if(object->jobs, [](const auto &earlier) { return earlier->done(); });
        for (const auto &earlier : object->jobs)
            job->due = std::max(job->due, earlier->due);
        object->jobs.push_back(job);
    }
    job->task = std::make_unique<BatchTask>(std::move(*batch), context, std::move(picture));
    Engine::get().submit(job);
    if (request.flags & I915_EXEC_FENCE_OUT)
        request.rsvd2 |= __u64(open("/dev/null", O_RDONLY | O_CLOEXEC)) << 32;
    return 0;
}

int wait_for_object(uint32_t handle, int64_t limit_ns)
{
    const auto object = find_object(handle);
    if (!object)
        return ENOENT;
    // As in the kernel, batches that are submitted during the wait do not prolong it.
    for (const auto &job : std::vector(object->jobs)) {
        try {
            Engine::get().wait(job, limit_ns < 0 ? VA_TIMEOUT_INFINITE : limit_ns);
        } catch (const simgpu::Error &error) {
            if (error.status == VA_STATUS_ERROR_TIMEDOUT)
                return ETIME;
        }
    }
    return 0;
}

} // namespace fakei915
