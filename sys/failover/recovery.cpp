#include "failover/recovery.h"

#include "core/log.h"

namespace stateful::failover {
namespace {

constexpr unsigned max_tries = 3;
// Replayed pictures do not count, so a picture that hangs the GPU each time uses up the tries.
constexpr unsigned pictures_to_reset_tries = 60;

} // namespace

Status Recovery::start(const DeviceSelector::Opener &open)
{
    auto placement = selector_.select(picture_, open, excluded_);
    RETURN_IF_FAILED(placement);
    placement_ = std::move(*placement);
    tries_ = 0;
    return {};
}

Status Recovery::replace(const Error &failure, const DeviceSelector::Opener &open)
{
    LOG(warning, recovery, "the engine on ", placement_.device->name(), " failed: ", failure.message);
    if (!possible())
        return fail(failure);
    if (failure.code == Errc::unsupported || failure.code == Errc::no_device)
        return change_device(failure, open);
    if (failure.code != Errc::io)
        return fail(failure);

    const std::string device = placement_.device->name();
    const bool is_new_failure = tries_ == 0 || pictures_since_failure_ > 0;
    pictures_since_failure_ = 0;
    while (tries_++ < max_tries) {
        LOG(info, recovery, "reopening on ", device, ", try ", tries_, " of ", max_tries);
        if (!open(*placement_.device))
            continue;
        report(failure, is_new_failure);
        return {};
    }

    const Error reason{Errc::io,
                       text(device, " keeps failing. ", failure.message,
                            " See the kernel's log for the cause; device=auto goes on without it.")};
    selector_.block(device, reason);
    RETURN_IF_FAILED(change_device(reason, open));
    selector_.counters().recoveries++;
    return {};
}

void Recovery::report(const Error &failure, bool warn)
{
    const std::string &device = placement_.device->name();
    const std::string reason = text(failure.message, " The work goes on in a new session.");
    selector_.counters().recoveries++;
    if (warn)
        listener().warn(text(device, " has failed. ", reason));
    listener().device_chosen(device, reason);
}

Status Recovery::reopen(const DeviceSelector::Opener &open)
{
    LOG(debug, recovery, "reopening the engine");
    const Status status = open(*placement_.device);
    return status ? status : replace(status.error(), open);
}

void Recovery::note_picture()
{
    if (++pictures_since_failure_ == pictures_to_reset_tries)
        tries_ = 0;
}

Status Recovery::change_device(const Error &reason, const DeviceSelector::Opener &open)
{
    excluded_.emplace(placement_.device->name(), reason);
    return start(open);
}

} // namespace stateful::failover
