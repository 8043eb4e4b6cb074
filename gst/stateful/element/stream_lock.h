// The base classes' stream lock. The input thread holds it in every call, and the output task needs it.
#pragma once

#include <glib.h>

namespace stateful {

template <auto enter, auto leave> class StreamLockScope {
public:
    explicit StreamLockScope(GRecMutex &lock) : lock_(lock) { enter(&lock_); }
    ~StreamLockScope() { leave(&lock_); }
    StreamLockScope(const StreamLockScope &) = delete;
    StreamLockScope &operator=(const StreamLockScope &) = delete;

private:
    GRecMutex &lock_;
};

using Locked = StreamLockScope<g_rec_mutex_lock, g_rec_mutex_unlock>;
// Around every wait of the input thread.
using Unlocked = StreamLockScope<g_rec_mutex_unlock, g_rec_mutex_lock>;

} // namespace stateful
