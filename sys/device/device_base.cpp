#include "device/device_base.h"

#include "core/log.h"

namespace stateful {

Result<Ready> DeviceBase::poll(Ready wanted, Wait wait)
{
    Lock lock(mutex_);
    while (!interrupted_) {
        if (const Ready now = ready(); now.has_any(wanted))
            return now;
        RETURN_IF_FAILED(check_failure());
        if (waiting_clients_ > 0 || engine_in_use_) {
            worker_condition_.wait(lock);
            continue;
        }

        if (!take_step(lock)) {
            // Whatever a client was not woken for so far, it may be what the device now waits for.
            wake_clients();
            if (wait == Wait::no)
                return fail(Errc::again);
            idle_ = true;
            worker_condition_.wait(lock);
            idle_ = false;
        }
    }
    return fail(Errc::interrupted);
}

// False if there was nothing to do.
bool DeviceBase::take_step(Lock &lock)
{
    const Result<bool> worked = step(lock);
    if (!worked) {
        LOG(warning, device, "failed, and gives EIO from now on: ", worked.error().message);
        failure_ = worked.error();
        wake_clients();
    }
    return worked.value_or(true);
}

void DeviceBase::try_step(Lock &lock)
{
    if (!interrupted_ && !failure_ && waiting_clients_ == 0 && !engine_in_use_)
        take_step(lock);
}

Status DeviceBase::wait_until_idle()
{
    Lock lock(mutex_);
    return wait_for(lock, [&] { return idle_; });
}

void DeviceBase::set_interrupted(bool interrupted)
{
    const Lock lock = lock_and_wake();
    interrupted_ = interrupted;
    wake_clients();
}

std::optional<Error> DeviceBase::failure() const
{
    const Lock lock = lock_state();
    return failure_;
}

DeviceBase::Lock DeviceBase::lock_and_wake(Wake wake)
{
    Lock lock(mutex_);
    idle_ = false;
    if (wake == Wake::now)
        wake_worker();
    return lock;
}

DeviceBase::Lock DeviceBase::lock_between_steps()
{
    Lock lock(mutex_);
    waiting_clients_++;
    client_condition_.wait(lock, [&] { return !engine_in_use_; });
    waiting_clients_--;
    idle_ = false;
    worker_condition_.notify_all();
    return lock;
}

Status DeviceBase::check_failure() const
{
    if (failure_)
        return fail(Errc::io, failure_->message);
    return {};
}

DeviceBase::EngineCall::EngineCall(DeviceBase &device, Lock &lock) : device_(device), lock_(lock)
{
    device_.engine_in_use_ = true;
    lock_.unlock();
}

DeviceBase::EngineCall::~EngineCall()
{
    lock_.lock();
    device_.engine_in_use_ = false;
    device_.worker_condition_.notify_all();
    if (device_.waiting_clients_ > 0)
        device_.wake_clients();
}

} // namespace stateful
