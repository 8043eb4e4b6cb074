#include "va/blitter.h"

#include "core/log.h"
#include "va/calls.h"

#include <utility>

namespace stateful::va {

Status Blitter::copy(VASurfaceID from, VASurfaceID to)
{
    if (!resets_)
        resets_.emplace(display_);
    VACopyObject source{VACopyObjectSurface, {from}}, target{VACopyObjectSurface, {to}};
    VACopyOption option{};
    option.bits.va_copy_sync = VA_EXEC_ASYNC;
    // The blitter. By default Meteor Lake takes a render kernel, and the free driver 23.1 crashes for lack of
    // it.
    option.bits.va_copy_mode = VA_EXEC_MODE_POWER_SAVING;
    {
        // The driver makes its copier at the first call, with no lock.
        static std::mutex driver_mutex;
        const std::lock_guard lock(driver_mutex);
        RETURN_IF_FAILED(checked(vaCopy(display_->handle(), &target, &source, option), "copy a picture"));
    }
    RETURN_IF_FAILED(has_finished(vaSyncSurface(display_->handle(), to)));
    return resets_->check(std::exchange(work_, ResetMonitor::Work::as_before));
}

void Blitter::note(const Status &outcome, const char *access, Size size)
{
    if (outcome) {
        failures_ = 0;
        return;
    }
    work_ = ResetMonitor::Work::may_be_new;
    failures_ = outcome.error().code == Errc::io ? failures_ + 1 : max_failures;
    LOG(info, va, "the driver ", access, is_usable() ? " this picture" : " the pictures", " of ", size,
        " with the CPU: ", outcome.error().message);
}

} // namespace stateful::va
