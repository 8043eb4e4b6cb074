// A shared pointer that one thread replaces while others read it.
#pragma once

#include <memory>
#include <mutex>

namespace stateful {

template <class T> class SharedSlot {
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

} // namespace stateful
