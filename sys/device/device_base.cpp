#include "device/device_base.h"

namespace stateful {

Result<Ready> DeviceBase::poll(Ready wanted, Wait wait)
{
    Lock lock(mutex_);
    while (!interrupted_) {
        if (const Ready now = ready(); now.meets(wanted))
            return now;
        RETURN_IF_FAILED(healthy());
        if (waiting_for_turn_ > 0 || engine_in_use_) {
            work_.wait(lock);
            continue;
        }

        if (!take_step(lock)) {
            // Whatever a client was not woken for so far, it may be what the device now waits for.
            wake_clients();
            if (wait == Wait::no)
                return fail(Errc::again);
            idle_ = true;
            work_.wait(lock);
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
        failure_ = worked.error();
        wake_clients();
    }
    return worked.value_or(true);
}

void DeviceBase::step_if_free(Lock &lock)
{
    if (!interrupted_ && !failure_ && waiting_for_turn_ == 0 && !engine_in_use_)
        take_step(lock);
}

Status DeviceBase::wait_until_idle()
{
    Lock lock(mutex_);
    return wait_for(lock, [&] { return idle_; });
}

void DeviceBase::set_interrupted(bool interrupted)
{
    const Lock lock = change();
    interrupted_ = interrupted;
    wake_clients();
}

std::optional<Error> DeviceBase::failure() const
{
    const Lock lock = look();
    return failure_;
}

DeviceBase::Lock DeviceBase::change(Wake wake)
{
    Lock lock(mutex_);
    idle_ = false;
    if (wake == Wake::now)
        wake_worker();
    return lock;
}

DeviceBase::Lock DeviceBase::take_turn()
{
    Lock lock(mutex_);
    waiting_for_turn_++;
    progress_.wait(lock, [&] { return !engine_in_use_; });
    waiting_for_turn_--;
    idle_ = false;
    work_.notify_all();
    return lock;
}

Status DeviceBase::healthy() const
{
    if (failure_)
        return fail(Errc::io, failure_->message);
    return {};
}

DeviceBase::Absence::Absence(DeviceBase &device, Lock &lock) : device_(device), lock_(lock)
{
    device_.engine_in_use_ = true;
    lock_.unlock();
}

DeviceBase::Absence::~Absence()
{
    lock_.lock();
    device_.engine_in_use_ = false;
    device_.work_.notify_all();
    if (device_.waiting_for_turn_ > 0)
        device_.wake_clients();
}

} // namespace stateful
