#include "failover/retry_policy.h"

#include "core/log.h"

#include <utility>

namespace stateful::failover {
namespace {

constexpr unsigned sound_pictures_before_retry = 30;

} // namespace

RetryPolicy::Action RetryPolicy::classify(const Decoded &picture, const ReplayStore &store)
{
    if (!picture.failed_serial) {
        if (damaged_ && ++sound_pictures_ >= sound_pictures_before_retry && !store.reaches_back_to(*damaged_))
            damaged_.reset();
        if (!retried_ || picture.serial < *retried_)
            return Action::deliver;
        retried_.reset();
        return Action::was_hang;
    }

    const uint64_t failed = *picture.failed_serial;
    sound_pictures_ = 0;
    const auto retried = std::exchange(retried_, std::nullopt);
    if (retried && failed != *retried)
        return Action::hung_again;
    if (retried || damaged_ || !store.is_complete()) {
        LOG_AT(damaged_ ? logging::Level::frame : logging::Level::info, logging::Category::recovery, "unit ",
               failed,
               retried ? " has failed again, so it is damaged" : " has failed, and counts as damaged");
        damaged_ = failed;
        return Action::deliver;
    }
    LOG(info, recovery, "unit ", failed, " has failed, by a hang or by damage: it is decoded again");
    retried_ = failed;
    return Action::retry;
}

} // namespace stateful::failover
