// Converts a stream's pictures on the device that the `device` property allows, and outlasts the loss of a
// GPU.
#pragma once

#include "convert/engine.h"
#include "failover/recovery.h"

namespace stateful::failover {

// A conversion has no state, so a picture that is lost is just converted again.
class RecoveringConverter {
public:
    RecoveringConverter(DeviceSelector &selector, std::function<bool()> is_interrupted)
        : selector_(selector), is_interrupted_(std::move(is_interrupted))
    {
    }

    // The most that `convert` will ask for.
    void configure(const RawFormat &source, const Conversion &conversion, bool deinterlaces);
    // Chooses a device for that, if `convert` has not yet done so.
    Status open();
    Result<Picture> convert(const Picture &picture, const Conversion &conversion,
                            const convert::SourceField *field);

private:
    DeviceSelector::Opener opener();

    DeviceSelector &selector_;
    std::function<bool()> is_interrupted_;
    RawFormat source_;
    Conversion conversion_;
    bool deinterlaces_ = false;
    std::optional<Recovery> recovery_;
    std::unique_ptr<convert::ConverterEngine> engine_;
};

} // namespace stateful::failover
