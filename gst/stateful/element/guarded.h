// Values that one thread changes while others read them.
#pragma once

#include <memory>
#include <mutex>
#include <utility>

namespace stateful {

template <class T> class GuardedPtr {
public:
    std::shared_ptr<T> get() const
    {
        const std::lock_guard lock(mutex_);
        return value_;
    }

    // The old value is released outside the lock.
    void set(std::shared_ptr<T> value)
    {
        const std::lock_guard lock(mutex_);
        value_.swap(value);
    }

    // For threads that cannot run while it is replaced.
    T *operator->() const { return value_.get(); }

private:
    mutable std::mutex mutex_;
    std::shared_ptr<T> value_;
};

// The values that one g_object_set writes are committed together, so that no frame sees half of them.
template <class Values> class StagedProperties {
public:
    explicit StagedProperties(const Values &initial) : staged_(initial), committed_(initial) {}

    // Calls `use(staged, committed)` under the lock.
    auto access(const auto &use)
    {
        const std::lock_guard lock(mutex_);
        return use(staged_, committed_);
    }

    // False if nothing has changed.
    bool commit()
    {
        return access([](Values &staged, Values &old) { return std::exchange(old, staged) != staged; });
    }

    Values committed() const
    {
        const std::lock_guard lock(mutex_);
        return committed_;
    }

private:
    mutable std::mutex mutex_;
    Values staged_, committed_;
};

} // namespace stateful
