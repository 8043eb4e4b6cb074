#include "failover/recovering_converter.h"

#include "core/log.h"

namespace stateful::failover {

void RecoveringConverter::configure(const RawFormat &source, const Conversion &conversion, bool deinterlaces)
{
    // Intel's driver keeps the HDR metadata that a context was once given. The CPU gives a GPU another
    // chance.
    if (engine_ && (!recovery_->possible() || (conversion_.maps_tones() && !conversion.maps_tones()) ||
                    !engine_->accepts(source, conversion, deinterlaces)))
        engine_.reset();
    source_ = source;
    conversion_ = conversion;
    deinterlaces_ = deinterlaces;
}

Status RecoveringConverter::open()
{
    return engine_ ? Status() : recovery_.emplace(selector_, source_.visible.size).start(opener());
}

Result<Picture> RecoveringConverter::convert(const Picture &picture, const Conversion &conversion,
                                             const convert::SourceField *field)
{
    RETURN_IF_FAILED(open());
    while (true) {
        auto result = engine_->convert(picture, conversion, field);
        if (result) {
            recovery_->note_picture();
            return result;
        }
        engine_.reset();
        if (result.error().code == Errc::interrupted)
            return result;
        RETURN_IF_FAILED(recovery_->replace(result.error(), opener()));
    }
}

DeviceSelector::Opener RecoveringConverter::opener()
{
    return [this](PhysicalDevice &device) {
        engine_ = convert::open_engine(
            {device.display(), &selector_.counters(), selector_.listener().preferences().watchdog},
            is_interrupted_);
        Status status = engine_->accepts(source_, conversion_, deinterlaces_);
        LOG(info, select, device.name(), status ? " converts " : " refused to convert ", source_, " to ",
            conversion_.target, status ? "" : ": " + status.error().message);
        if (!status)
            engine_.reset();
        return status;
    };
}

} // namespace stateful::failover
