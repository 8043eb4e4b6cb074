#include "convert/engine.h"

#include "convert/cpu_converter.h"

#if HAVE_VPL
#include "convert/gpu_engine.h"
#endif

namespace stateful::convert {
namespace {

class CpuEngine final : public ConverterEngine {
public:
    explicit CpuEngine(Counters &counters) : converter_(counters) {}

    Status accepts(const RawFormat &, const Conversion &, bool) override { return {}; }

    Result<Picture> convert(const Picture &picture, const Conversion &conversion,
                            const SourceField *field) override
    {
        auto result = converter_.convert(picture, conversion, field);
        if (result)
            result->format.visible = {0, 0, result->format.size};
        return result;
    }

private:
    CpuConverter converter_;
};

} // namespace

std::unique_ptr<ConverterEngine> open_engine(const BackendContext &context,
                                             [[maybe_unused]] const std::function<bool()> &is_interrupted)
{
#if HAVE_VPL
    if (context.display)
        return std::make_unique<GpuEngine>(context, is_interrupted);
#endif
    return std::make_unique<CpuEngine>(*context.counters);
}

} // namespace stateful::convert
