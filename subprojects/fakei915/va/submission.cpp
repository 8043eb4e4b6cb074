#include "va/submission.h"

#include "codecs/encoder_parameters.h"
#include "driver/pictures.h"
#include "streamer/streamer.h"

#include <algorithm>
#include <utility>

namespace fakei915 {
namespace {

using namespace simgpu;

thread_local Submission *current = nullptr;

// The layout that the hardware is given, which for an imported picture need not be the one that was stated.
// A driver that has first copied the picture points elsewhere, and then the surface's own layout holds.
std::shared_ptr<Frame> as_read(const std::shared_ptr<Frame> &frame, const Batch &batch,
                               const EncoderInput &input)
{
    const ino_t inode = inode_of(frame->memory->shared_fd());
    for (const auto &[address, object] : batch.objects) {
        const size_t offset = input.start - object->bytes.data();
        if (object->inode != inode || offset >= object->bytes.size())
            continue;
        const Layout layout{{uint32_t(offset), uint32_t(offset + input.chroma_row * input.pitch)},
                            {input.pitch, input.pitch},
                            frame->layout.tiling};
        return std::make_shared<Frame>(frame->format, frame->width, frame->height, layout, frame->memory,
                                       frame->memory->size());
    }
    return frame;
}

} // namespace

Submission::Submission(const Display &display, std::shared_ptr<Context> context)
    : display_(display), context_(std::move(context))
{
    current = this;
}

Submission::Submission(const Display &display, std::unique_ptr<Task> copy)
    : display_(display), copy_(std::move(copy))
{
    current = this;
}

Submission::~Submission()
{
    current = nullptr;
}

PictureWork Submission::claim(const Batch &batch, const std::shared_ptr<Job> &job)
{
    if (!current)
        return {};
    return current->context_ ? current->prepare(batch, job) : current->prepare_copy(batch, *job);
}

bool Submission::is_of_picture()
{
    return current && current->context_;
}

PictureWork Submission::prepare_copy(const Batch &batch, Job &job)
{
    const auto is_clients = [&](const auto &entry) {
        return std::ranges::any_of(copy_->uses, [&](const Use &use) {
            return entry.second->bytes.data() == use.frame->memory->data();
        });
    };
    if (!copy_ || std::ranges::none_of(batch.objects, is_clients))
        return {};
    job.work = Work::copy;
    counters().surface_copies++;
    return {std::move(copy_), nullptr, inject_fault(job)};
}

PictureWork Submission::prepare(const Batch &batch, const std::shared_ptr<Job> &job)
{
    job->work = context_->config.work();
    const BatchContents contents = inspect(batch);
    if (job->work == Work::process ? !contents.has_processing : !contents.has_codec)
        return {};
    if (std::exchange(claimed_, true))
        return {nullptr, coded_};

    // A picture that makes no sense to the stand-ins is the driver's to judge. Its target stays as it is.
    try {
        const auto target = display_.surface(context_->picture.target);
        if (contents.encoder_input)
            target->frame = as_read(target->frame, batch, *contents.encoder_input);
        if (job->work == Work::encode)
            coded_ = display_.buffers.at(
                read_encoder_parameters(context_->config, context_->picture, context_->sequence));
        prepare_picture(display_, *context_, job);
        target->job = job;
    } catch (const Error &) {
        counters().failed_calls++;
    }
    const Fault fault = inject_fault(*job);
    if (!job->refused())
        count_picture(*context_, *job);
    return {std::move(job->task), coded_, fault, fault == Fault::corrupt};
}

} // namespace fakei915
