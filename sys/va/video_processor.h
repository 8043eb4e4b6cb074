// The GPU's scaler and colour converter (VPP).
//
// It is driven through VA: oneVPL would send the same request, at the price of a session and its threads.
#pragma once

#include "va/driver.h"
#include "va/surface_pool.h"

namespace stateful::va {

class VideoProcessor {
public:
    explicit VideoProcessor(const std::shared_ptr<Display> &display) : display_(display), pool_(display) {}
    VideoProcessor(const VideoProcessor &) = delete;
    ~VideoProcessor();

    // Errc::unsupported says why `start` would refuse.
    Status accepts(const RawFormat &source, const Conversion &conversion);
    // The source is on this display. It must be held, and the result left unread, until Surface::wait says
    // so.
    Result<Picture> start(const Picture &source, const Conversion &conversion, bool linear);

private:
    Status open();
    Status render(VAProcPipelineParameterBuffer &request, VASurfaceID target);

    std::shared_ptr<Display> display_;
    SurfacePool pool_;
    VAConfigID config_ = VA_INVALID_ID;
    VAContextID context_ = VA_INVALID_ID;
    SurfaceLimits limits_;
};

} // namespace stateful::va
