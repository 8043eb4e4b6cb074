// Conversions that are complete when they return.
#include "va/video_processor.h"
#include "vpl/gpu.h"
#include "vpl/waiting.h"

#include <utility>

namespace stateful::vpl {
namespace {

class GpuProcessor final : public Processor {
public:
    explicit GpuProcessor(const Gpu &gpu) : gpu_(gpu), work_(std::make_unique<Work>(gpu.display)) {}

    ~GpuProcessor() override
    {
        const bool busy = work_->result.storage != nullptr;
        retire(std::move(work_), busy, gpu_.watchdog);
    }

    Result<Picture> convert(const Picture &picture, const Conversion &conversion, bool linear) override
    {
        const va::SurfacePtr source = va::surface_of(picture);
        if (!source || source->display != gpu_.display)
            return fail(Errc::unsupported, "The picture is not on the GPU of ", gpu_.display->node(), ".");
        const auto result = work_->processor.start(picture, conversion, linear);
        RETURN_IF_FAILED(result);
        work_->source = picture;
        work_->result = *result;

        const auto progress = va::surface_of(*result)->wait(gpu_.watchdog);
        RETURN_IF_FAILED(progress);
        if (*progress != va::Progress::complete)
            return fail(Errc::io, "The GPU did not finish converting a picture.");
        work_->source = {};
        return std::exchange(work_->result, {});
    }

private:
    // All that the GPU may still be using.
    struct Work {
        explicit Work(const std::shared_ptr<va::Display> &display) : processor(display) {}
        ~Work()
        {
            if (const va::SurfacePtr target = va::surface_of(result))
                target->settle();
        }

        va::VideoProcessor processor;
        Picture source, result;
    };

    const Gpu gpu_;
    std::unique_ptr<Work> work_;
};

} // namespace

Result<std::unique_ptr<Processor>> open_processor(const Gpu &gpu)
{
    return std::make_unique<GpuProcessor>(gpu);
}

} // namespace stateful::vpl
