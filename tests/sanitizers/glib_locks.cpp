// Preloaded under ThreadSanitizer, which cannot see GLib's futexes or GStreamer's reference counts: this
// tells it of the order that they make, so that none of the plugin's own code has to be exempt. In a program
// with no sanitizer it only passes the calls on.
#pragma GCC visibility push(default)
#include <dlfcn.h>
#include <gst/gst.h>
#include <initializer_list>

// NOLINTBEGIN(bugprone-reserved-identifier)
extern "C" [[gnu::weak]] void __tsan_acquire(void *address);
extern "C" [[gnu::weak]] void __tsan_release(void *address);
// NOLINTEND(bugprone-reserved-identifier)
#include <type_traits>

namespace {

bool acquire(const volatile void *address)
{
    if (__tsan_acquire)
        __tsan_acquire(const_cast<void *>(address));
    return true;
}

void release(const volatile void *address)
{
    if (__tsan_release)
        __tsan_release(const_cast<void *>(address));
}

// Whoever drops the last reference comes after all who dropped theirs.
void hand_over(const volatile void *count)
{
    release(count);
    acquire(count);
}

// The library may have come with a module that was loaded for itself alone, where RTLD_NEXT does not look.
void *find(const char *name)
{
    void *found = dlsym(RTLD_NEXT, name);
    for (const char *library : {"libglib-2.0.so.0", "libgobject-2.0.so.0", "libgstreamer-1.0.so.0"})
        if (void *handle = found ? nullptr : dlopen(library, RTLD_LAZY | RTLD_NOLOAD))
            found = dlsym(handle, name);
    return found;
}

// No guarded static: its guard would be a lock of its own.
template <auto ours> auto real(const char *name)
{
    static void *known;
    if (!__atomic_load_n(&known, __ATOMIC_RELAXED))
        __atomic_store_n(&known, find(name), __ATOMIC_RELAXED);
    return reinterpret_cast<decltype(ours)>(__atomic_load_n(&known, __ATOMIC_RELAXED));
}

} // namespace

#define REAL(name) real<&name>(#name)

#define LOCK(Type, lock, try_lock, unlock)                                                                   \
    void lock(std::add_pointer_t<Type> it)                                                                   \
    {                                                                                                        \
        REAL(lock)(it);                                                                                      \
        acquire(it);                                                                                         \
    }                                                                                                        \
    gboolean try_lock(std::add_pointer_t<Type> it)                                                           \
    {                                                                                                        \
        return REAL(try_lock)(it) && acquire(it);                                                            \
    }                                                                                                        \
    void unlock(std::add_pointer_t<Type> it)                                                                 \
    {                                                                                                        \
        release(it);                                                                                         \
        REAL(unlock)(it);                                                                                    \
    }

LOCK(GMutex, g_mutex_lock, g_mutex_trylock, g_mutex_unlock)
LOCK(GRecMutex, g_rec_mutex_lock, g_rec_mutex_trylock, g_rec_mutex_unlock)

void g_cond_wait(GCond *condition, GMutex *mutex)
{
    release(mutex);
    REAL(g_cond_wait)(condition, mutex);
    acquire(mutex);
}

gboolean g_cond_wait_until(GCond *condition, GMutex *mutex, gint64 end)
{
    release(mutex);
    const gboolean signalled = REAL(g_cond_wait_until)(condition, mutex, end);
    acquire(mutex);
    return signalled;
}

void gst_mini_object_unref(GstMiniObject *object)
{
    hand_over(&object->refcount);
    REAL(gst_mini_object_unref)(object);
}

void g_object_unref(gpointer object)
{
    hand_over(&static_cast<GObject *>(object)->ref_count);
    REAL(g_object_unref)(object);
}
