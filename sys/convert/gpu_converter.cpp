#include "convert/gpu_converter.h"

#include "convert/video_processor.h"
#include "va/retire.h"

#include <utility>

namespace stateful::convert {

// All that the GPU may still be using.
struct GpuConverter::Work {
    explicit Work(const std::shared_ptr<va::Display> &display) : processor(display) {}

    ~Work()
    {
        if (const va::SurfacePtr target = va::surface_of(result))
            target->wait_idle();
    }

    VideoProcessor processor;
    Picture source, result;
    SourceField field;
};

GpuConverter::GpuConverter(std::shared_ptr<va::Display> display, std::chrono::milliseconds watchdog,
                           std::function<bool()> is_interrupted)
    : display_(std::move(display)), watchdog_(watchdog), is_interrupted_(std::move(is_interrupted)),
      work_(std::make_shared<Work>(display_))
{
}

GpuConverter::~GpuConverter()
{
    const bool busy = work_->result.storage != nullptr;
    va::retire(std::move(work_), busy, watchdog_);
}

Status GpuConverter::accepts(const RawFormat &source, const Conversion &conversion, bool deinterlaces)
{
    return work_->processor.accepts(source, conversion, deinterlaces);
}

Result<Picture> GpuConverter::convert(const Picture &picture, const Conversion &conversion, bool linear,
                                      const SourceField *field)
{
    const auto result = work_->processor.start(picture, conversion, linear, field);
    RETURN_IF_FAILED(result);
    work_->source = picture;
    work_->field = field ? *field : SourceField{};
    work_->result = *result;
    RETURN_IF_FAILED(wait());
    work_->source = {};
    work_->field = {};
    return std::exchange(work_->result, {});
}

Status GpuConverter::wait()
{
    constexpr std::chrono::milliseconds step{50};
    for (auto left = watchdog_; left.count() > 0; left -= step) {
        const auto finished = work_->processor.wait(work_->result, std::min(left, step));
        RETURN_IF_FAILED(finished);
        if (*finished)
            return {};
        if (is_interrupted_ && is_interrupted_())
            return fail(Errc::interrupted);
    }
    return fail(Errc::io, "The GPU did not finish converting a picture.");
}

Result<Picture> upload(va::Uploader &uploader, CpuConverter &converter, const Picture &picture,
                       Conversion conversion, bool linear)
{
    conversion.target.on_gpu = true;
    const RawFormat format = conversion.target;
    // Leaving the padding out keeps a plain copy plain.
    conversion.target.size = format.visible.size;
    const auto fill = [&](const Mapping &planes) {
        return converter.convert_into(picture, conversion, planes);
    };
    const bool is_ready =
        picture.format.visible == format.visible && !changes_pixels(picture.format, conversion);
    const auto surface = uploader.upload(format.pixels, format.size, linear, fill,
                                         is_ready ? va::host_surface_of(picture) : nullptr);
    RETURN_IF_FAILED(surface);
    return Picture{format, *surface};
}

} // namespace stateful::convert
