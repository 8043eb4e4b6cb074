// The GPU's scaler, colour converter and deinterlacer (VPP).
//
// It is driven through VA: oneVPL would send the same request, at the price of a session and its threads.
#pragma once

#include "convert/processor_request.h"
#include "va/driver.h"
#include "va/reset_monitor.h"
#include "va/surface_pool.h"

#include <tuple>

namespace stateful::convert {

class VideoProcessor {
public:
    explicit VideoProcessor(const std::shared_ptr<va::Display> &display)
        : context_(std::make_shared<Context>(display)), pool_(display, context_), resets_(display)
    {
    }

    // Errc::unsupported says why `start` would refuse.
    Status accepts(const RawFormat &source, const Conversion &conversion, bool deinterlaces = false);
    // The source and its neighbours are on this display. They must be held, and the result left unread, until
    // `wait` says so.
    Result<Picture> start(const Picture &source, const Conversion &conversion, bool linear,
                          const SourceField *field = nullptr);
    // Whether the result is complete within the limit. Errc::io: it was lost.
    Result<bool> wait(const Picture &result, std::chrono::milliseconds limit);

private:
    // Intel's driver follows a pointer to it at every sync of a result, even after it is destroyed.
    struct Context {
        explicit Context(std::shared_ptr<va::Display> display) : display(std::move(display)) {}
        Context(const Context &) = delete;
        ~Context();

        const std::shared_ptr<va::Display> display;
        VAConfigID config = VA_INVALID_ID;
        VAContextID id = VA_INVALID_ID;
    };

    Status open();
    Status has_filters(const RawFormat &source, const Conversion &conversion, bool deinterlaces) const;
    Status render(ProcessorRequest &request, VASurfaceID target);

    std::shared_ptr<Context> context_;
    va::SurfacePool pool_;
    va::ResetMonitor resets_;
    va::SurfaceLimits limits_;
    std::optional<ProcessorRequest::Pair> open_pair_;
    // The latest kind of request, and how many pictures in a row have been of it.
    std::tuple<RawFormat, Conversion, bool, bool> kind_;
    uint64_t pictures_of_kind_ = 0;
};

} // namespace stateful::convert
