#include "codecs/decode.h"

#include "codecs/coded_picture.h"

#include <utility>
#include <zlib.h>

namespace simgpu {
namespace {

class Decoding final : public Task {
public:
    explicit Decoding(const Painting &painting) : painting_(painting) {}

    void add_target(const std::shared_ptr<Surface> &surface)
    {
        require(painting_.width <= surface->frame->width && painting_.height <= surface->frame->height,
                VA_STATUS_ERROR_INVALID_SURFACE);
        targets_.push_back(surface);
        uses.push_back({surface->frame, Role::output});
    }

    void add_reference(VASurfaceID id, const std::shared_ptr<Surface> &surface)
    {
        references_.emplace(id, surface);
        uses.push_back({surface->frame, Role::reference});
    }

    uint32_t content() const override { return painting_.stamp.data_crc; }

    void complete() override
    {
        painting_.stamp.lineage = lineage();
        for (const auto &target : targets_) {
            paint(*target->frame, painting_.stamp, painting_.width, painting_.height);
            target->frame->touched = false;
            target->painting = painting_;
        }
    }

    void spoil() override
    {
        Task::spoil();
        for (const auto &target : targets_)
            target->painting.reset();
    }

private:
    // Read from the pixels of the references, so that one which is missing, wrong or overwritten spoils its
    // dependants, as it would in a real decoder.
    uint32_t lineage() const
    {
        uint32_t sum = 0;
        for (const auto &[id, surface] : references_) {
            if (is_overwritten(*surface)) {
                report_misuse("was overwritten while it was a reference", id);
                surface->painting.reset();
                surface->frame->scramble();
            }
            if (const auto stamp = Stamp::of(*surface->frame))
                sum += stamp->lineage;
            else
                counters().missing_references++;
        }
        return crc32(painting_.stamp.data_crc, reinterpret_cast<const uint8_t *>(&sum), sizeof sum);
    }

    // Looks at every pixel only after the CPU has been at the surface.
    bool is_overwritten(const Surface &surface) const
    {
        if (!surface.painting || surface.painting->context != painting_.context)
            return false;
        const Painting &left = *surface.painting;
        if (std::exchange(surface.frame->touched, false))
            return !is_intact(*surface.frame, left.stamp, left.width, left.height);
        return surface.frame->head() != left.stamp.bytes();
    }

    Painting painting_;
    std::vector<std::shared_ptr<Surface>> targets_;
    std::map<VASurfaceID, std::shared_ptr<Surface>> references_;
};

// The second field's stamp replaces the first's, so it takes over its lineage and its fate.
void pair_fields(const Display &display, Context &context, CodedPicture &coded, Job &job)
{
    const VASurfaceID target = context.picture.target;
    const bool is_second = coded.is_field && context.awaits_second_field == target;
    context.awaits_second_field = coded.is_field && !is_second ? target : VA_INVALID_SURFACE;
    if (!is_second)
        return;
    coded.references.insert(target);
    job.first_field = display.surface(target)->job;
}

} // namespace

void prepare_decoding(const Display &display, Context &context, const std::shared_ptr<Job> &job)
{
    CodedPicture coded = describe(context.config.codec, context.picture);
    require(std::max(coded.width, coded.height) <= context.config.max_size,
            VA_STATUS_ERROR_RESOLUTION_NOT_SUPPORTED);
    pair_fields(display, context, coded, *job);

    const Stamp stamp{.index = context.pictures,
                      .data_crc = crc_of_slices(context.config.codec, context.picture)};
    auto task = std::make_unique<Decoding>(Painting{context.id, stamp, coded.width, coded.height});
    task->add_target(display.surface(context.picture.target));
    if (const auto second = display.find_surface(coded.second_target)) {
        task->add_target(second);
        second->job = job;
    }
    for (const VASurfaceID id : coded.references) {
        if (const auto reference = display.find_surface(id))
            task->add_reference(id, reference);
        else
            counters().missing_references++;
    }
    job->task = std::move(task);
}

} // namespace simgpu
