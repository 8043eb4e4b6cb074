#include "backends/vpl/processor.h"

#include "backends/vpl/waiting.h"
#include "va/video_processor.h"

#include <utility>

namespace stateful::vpl {

// All that the GPU may still be using.
struct Processor::Work {
    explicit Work(const std::shared_ptr<va::Display> &display) : processor(display) {}

    ~Work()
    {
        if (const va::SurfacePtr target = va::surface_of(result))
            target->settle();
    }

    va::VideoProcessor processor;
    Picture source, result;
};

Processor::Processor(const Gpu &gpu) : gpu_(gpu), work_(std::make_shared<Work>(gpu.display)) {}

Processor::~Processor()
{
    const bool busy = work_->result.storage != nullptr;
    retire(std::move(work_), busy, gpu_.watchdog);
}

Result<Picture> Processor::convert(const Picture &picture, const Conversion &conversion, bool linear)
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

} // namespace stateful::vpl
