#include "va/reset_monitor.h"

#include <algorithm>
#include <cstring>
#include <i915_drm.h>
#include <utility>
#include <va/va_backend.h>
#include <va/va_drmcommon.h>
#include <xf86drm.h>

namespace stateful::va {
namespace {

// -1 under another kernel driver, where the number of our request means something else.
int i915_descriptor(const Display &display)
{
    const VADriverContext *driver = static_cast<VADisplayContextP>(display.handle())->pDriverContext;
    const auto *drm = static_cast<const drm_state *>(driver->drm_state);
    const Owned<drmVersion, drmFreeVersion> version(drm ? drmGetVersion(drm->fd) : nullptr);
    return version && std::strcmp(version->name, "i915") == 0 ? drm->fd : -1;
}

} // namespace

ResetMonitor::ResetMonitor(std::shared_ptr<Display> display)
    : display_(std::move(display)), descriptor_(i915_descriptor(*display_)), hangs_(read(Work::may_be_new))
{
}

bool ResetMonitor::is_available(const Display &display)
{
    return i915_descriptor(display) >= 0;
}

// A new context gets the lowest free number, so ours lie below the first long gap.
ResetMonitor::Hangs ResetMonitor::read(Work work)
{
    const uint32_t gap = work == Work::may_be_new ? 16 : 1;
    Hangs hangs;
    for (uint32_t context = 1; descriptor_ >= 0 && context <= highest_context_ + gap; context++) {
        drm_i915_reset_stats stats{.ctx_id = context};
        if (drmIoctl(descriptor_, DRM_IOCTL_I915_GET_RESET_STATS, &stats) != 0)
            continue;
        highest_context_ = std::max(highest_context_, context);
        if (stats.batch_active > 0)
            hangs[context] = stats.batch_active;
    }
    return hangs;
}

Status ResetMonitor::check(Work work)
{
    const Hangs before = std::exchange(hangs_, read(work));
    return std::ranges::includes(before, hangs_) ? Status() : fail(gpu_hang());
}

} // namespace stateful::va
