// The i915 ioctls that Intel's media driver uses, and the mapping of objects.
#include "gpu/engine.h"
#include "kernel/batches.h"
#include "kernel/contexts.h"
#include "kernel/gpus.h"
#include "kernel/objects.h"
#include "kernel/queries.h"
#include "shim/drm.h"
#include "shim/interpose.h"
#include "shim/paths.h"

#include <algorithm>
#include <cstdio>
#include <sys/syscall.h>
#include <unistd.h>

namespace fakei915 {
namespace {

// An offset into the node has an object's handle in its upper half.
constexpr unsigned handle_shift = 32;

struct Argument {
    template <class T> T &as() const { return *static_cast<T *>(address); }
    // Requests begin with the object or the context that they concern.
    uint32_t &id() const { return as<uint32_t>(); }

    void *address;
};

int set_tiling(Object &object, drm_i915_gem_set_tiling &request)
{
    if (!gpu().has_fences())
        return EOPNOTSUPP;
    object.tiling = request.tiling_mode;
    request.swizzle_mode = I915_BIT_6_SWIZZLE_NONE;
    return 0;
}

int get_tiling(const Object &object, drm_i915_gem_get_tiling &request)
{
    request = {request.handle, object.tiling};
    return gpu().has_fences() ? 0 : EOPNOTSUPP;
}

// The driver takes the object from its cache. No HuC firmware runs here to overwrite what an earlier encoder
// has left in its small buffers, and zeros there say that one pass was enough.
int advise(Object &object, drm_i915_gem_madvise &request)
{
    constexpr size_t small = 16384;
    const bool clears = request.madv == I915_MADV_WILLNEED && object.bytes.size() <= small;
    request.retained = !clears || !object.busy_with();
    if (clears && request.retained)
        std::ranges::fill(object.bytes, 0);
    return 0;
}

#define REQUEST(name) _IOC_NR(DRM_IOCTL_##name)

int object_ioctl(unsigned number, Argument argument)
{
    const auto object = find_object(argument.id());
    if (!object)
        return ENOENT;
    switch (number) {
    case REQUEST(I915_GEM_SET_TILING): return set_tiling(*object, argument.as<drm_i915_gem_set_tiling>());
    case REQUEST(I915_GEM_GET_TILING): return get_tiling(*object, argument.as<drm_i915_gem_get_tiling>());
    case REQUEST(I915_GEM_MADVISE): return advise(*object, argument.as<drm_i915_gem_madvise>());
    case REQUEST(I915_GEM_BUSY): argument.as<drm_i915_gem_busy>().busy = bool(object->busy_with()); break;
    default: argument.as<drm_i915_gem_mmap_gtt>().offset = uint64_t(argument.id()) << handle_shift;
    }
    return 0;
}

// Each number also stands for the later forms of its request, which begin alike.
int any_ioctl(const simgpu::Node &node, int fd, unsigned number, Argument argument)
{
    switch (number) {
    case REQUEST(I915_GETPARAM): return get_parameter(argument.as<drm_i915_getparam_t>());
    case REQUEST(I915_QUERY): return answer_queries(argument.as<drm_i915_query>());
    case REQUEST(I915_GEM_GET_APERTURE):
        argument.as<drm_i915_gem_get_aperture>() = {4ULL << 30, 4ULL << 30};
        return 0;
    case REQUEST(I915_REG_READ): // The timestamp, which ticks every 52 ns.
        argument.as<drm_i915_reg_read>().val = simgpu::Clock::now().time_since_epoch().count() / 52;
        return 0;

    case REQUEST(I915_GEM_VM_CREATE): argument.as<drm_i915_gem_vm_control>().vm_id = address_space; return 0;
    case REQUEST(I915_GEM_CONTEXT_CREATE): return create_context(node, argument.id());
    case REQUEST(I915_GEM_CONTEXT_DESTROY): return destroy_context(argument.id());
    case REQUEST(I915_GEM_CONTEXT_GETPARAM):
        return get_context_parameter(argument.as<drm_i915_gem_context_param>());
    case REQUEST(I915_GEM_CONTEXT_SETPARAM):
        return set_context_parameter(argument.as<drm_i915_gem_context_param>());
    case REQUEST(I915_GET_RESET_STATS): return get_reset_stats(argument.as<drm_i915_reset_stats>());
    case REQUEST(I915_GEM_VM_DESTROY):
    case REQUEST(I915_GEM_SW_FINISH): return 0;

    case REQUEST(I915_GEM_CREATE):
    case REQUEST(I915_GEM_CREATE_EXT):
        return create_object(fd, argument.as<drm_i915_gem_create>().size,
                             argument.as<drm_i915_gem_create>().handle);
    case REQUEST(I915_GEM_USERPTR): return wrap_user_memory(fd, argument.as<drm_i915_gem_userptr>());
    case REQUEST(GEM_CLOSE): return close_handle(argument.id());
    case REQUEST(PRIME_HANDLE_TO_FD): return export_object(argument.as<drm_prime_handle>());
    case REQUEST(PRIME_FD_TO_HANDLE): return import_object(fd, argument.as<drm_prime_handle>());
    case REQUEST(I915_GEM_SET_TILING):
    case REQUEST(I915_GEM_GET_TILING):
    case REQUEST(I915_GEM_MADVISE):
    case REQUEST(I915_GEM_BUSY):
    case REQUEST(I915_GEM_MMAP_GTT): return object_ioctl(number, argument);

    case REQUEST(I915_GEM_EXECBUFFER2): return execute(node, argument.as<drm_i915_gem_execbuffer2>());
    case REQUEST(I915_GEM_WAIT):
        return wait_for_object(argument.id(), argument.as<drm_i915_gem_wait>().timeout_ns);
    case REQUEST(I915_GEM_SET_DOMAIN): return wait_for_object(argument.id(), -1);
    default: std::fprintf(stderr, "fakei915: ioctl 0x%02x is not emulated.\n", number); return EINVAL;
    }
}

#undef REQUEST

// -1 if the offset names no object.
int file_at(off_t offset)
{
    const std::lock_guard lock(simgpu::Engine::mutex);
    const auto object = find_object(offset >> handle_shift);
    return object && object->memory ? object->memory->shared_fd() : -1;
}

} // namespace
} // namespace fakei915

int simgpu::i915_ioctl(const Node &node, int fd, unsigned number, void *argument)
{
    const std::lock_guard lock(Engine::mutex);
    return fakei915::any_ioctl(node, fd, number, {argument});
}

// By a system call, as a sanitizer maps memory before dlsym can work.
INTERPOSE(void *, mmap64, (void *address, size_t size, int protection, int flags, int fd, off_t offset))
{
    if (fd >= 0 && offset >> fakei915::handle_shift && simgpu::node_index_of(fd)) {
        fd = fakei915::file_at(offset);
        offset = 0;
    }
    return reinterpret_cast<void *>(syscall(SYS_mmap, address, size, protection, flags, fd, offset));
}

INTERPOSE(void *, mmap, (void *address, size_t size, int protection, int flags, int fd, off_t offset))
{
    return interposed_mmap64(address, size, protection, flags, fd, offset);
}

// After an encoder's hang the driver asks 100,000 times for its status, with this pause between. The answer
// never changes, and the pauses would take six seconds.
INTERPOSE(int, usleep, (useconds_t time))
{
    thread_local unsigned in_a_row = 0;
    in_a_row = time == 10 ? in_a_row + 1 : 0;
    return in_a_row > 100 ? 0 : NEXT(usleep)(time);
}
