#include "failover/recovery.h"

namespace stateful::failover {
namespace {

constexpr unsigned most_tries = 3;
// After this many new pictures a failure is a new matter. Replayed ones do not count, so a picture that hangs
// the GPU each time uses the tries up.
constexpr unsigned pictures_that_prove_health = 60;

} // namespace

Status Recovery::start(const DeviceSelector::Opener &open)
{
    auto placement = selector_.place(picture_, open, excluded_);
    RETURN_IF_FAILED(placement);
    placement_ = std::move(*placement);
    tries_ = 0;
    return {};
}

Status Recovery::replace(const Error &failure, const DeviceSelector::Opener &open)
{
    if (!possible())
        return fail(failure);
    if (failure.code == Errc::unsupported)
        return move_away(failure, open);
    if (failure.code != Errc::io)
        return fail(failure);

    const std::string device = placement_.provider->name();
    const bool is_news = tries_ == 0 || pictures_since_failure_ > 0;
    pictures_since_failure_ = 0;
    while (tries_++ < most_tries) {
        if (!open(*placement_.provider))
            continue;
        selector_.counters().recoveries++;
        const std::string reason = text(failure.message, " The work goes on in a new session.");
        if (is_news)
            listener().warn(text(device, " has failed. ", reason));
        listener().device_chosen(device, reason);
        return {};
    }

    const Error reason{Errc::io,
                       text(device, " keeps failing. ", failure.message,
                            " See the kernel's log for the cause; device=auto goes on without it.")};
    selector_.shun(device, reason);
    RETURN_IF_FAILED(move_away(reason, open));
    selector_.counters().recoveries++;
    return {};
}

Status Recovery::renew(const DeviceSelector::Opener &open)
{
    const Status status = open(*placement_.provider);
    return status ? status : replace(status.error(), open);
}

void Recovery::note_picture()
{
    if (++pictures_since_failure_ == pictures_that_prove_health)
        tries_ = 0;
}

Status Recovery::move_away(const Error &reason, const DeviceSelector::Opener &open)
{
    excluded_.emplace(placement_.provider->name(), reason);
    return start(open);
}

} // namespace stateful::failover
