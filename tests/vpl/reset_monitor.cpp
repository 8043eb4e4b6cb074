// What the plugin asks the kernel about hangs, beside a driver that makes and destroys contexts for others.
#include "va/reset_monitor.h"

#include "va/blitter.h"
#include "va/host_surface.h"
#include "va/surface_pool.h"
#include "vpl/rig.h"

#include <i915_drm.h>
#include <list>
#include <sys/ioctl.h>
#include <xf86drm.h>

using namespace rig;
using Work = va::ResetMonitor::Work;

namespace {

// Made in the steps that Intel's driver takes.
class Context {
public:
    explicit Context(const va::Display &display) : descriptor_(display.i915_descriptor().value_or(-1))
    {
        drm_i915_gem_context_create request{};
        CHECK_EQ(drmIoctl(descriptor_, DRM_IOCTL_I915_GEM_CONTEXT_CREATE, &request), 0);
        id = request.ctx_id;
    }
    Context(const Context &) = delete;
    ~Context()
    {
        drm_i915_gem_context_destroy request{id};
        drmIoctl(descriptor_, DRM_IOCTL_I915_GEM_CONTEXT_DESTROY, &request);
    }

    bool takes_address_space() const
    {
        drm_i915_gem_vm_control space{};
        CHECK_EQ(drmIoctl(descriptor_, DRM_IOCTL_I915_GEM_VM_CREATE, &space), 0);
        drm_i915_gem_context_param request{
            .ctx_id = id, .param = I915_CONTEXT_PARAM_VM, .value = space.vm_id};
        return drmIoctl(descriptor_, DRM_IOCTL_I915_GEM_CONTEXT_SETPARAM, &request) == 0;
    }

    void use() const
    {
        drm_i915_reset_stats request{.ctx_id = id};
        CHECK_EQ(drmIoctl(descriptor_, DRM_IOCTL_I915_GET_RESET_STATS, &request), 0);
        CHECK(!takes_address_space());
    }

    uint32_t id;

private:
    int descriptor_;
};

struct Copies {
    Status make(va::Blitter &blitter) const { return blitter.copy(from->surface->id, to->id); }
    void hang() const
    {
        va::Blitter blitter(display);
        simgpu::set_fault("hang:1@copy");
        refused(make(blitter), Errc::io);
    }

    static constexpr Size size{320, 240};
    std::shared_ptr<va::Display> display = gpu().display;
    va::HostSurfacePtr from = value_of(va::HostSurface::create(display, PixelFormat::nv12, size));
    va::SurfacePtr to = value_of(va::SurfacePool(display).take({PixelFormat::nv12, size}));
};

enum class Kernel { as_emulated, before_finalizing, knows_every_context } kernel;

} // namespace

// In front of libdrm's.
int drmIoctl(int descriptor, unsigned long request, void *argument)
{
    const int result = ioctl(descriptor, request, argument);
    if (kernel == Kernel::knows_every_context)
        return request == DRM_IOCTL_I915_GEM_CONTEXT_SETPARAM || request == DRM_IOCTL_I915_GET_RESET_STATS
                   ? 0
                   : result;
    if (kernel == Kernel::before_finalizing && request == DRM_IOCTL_I915_GEM_CONTEXT_SETPARAM &&
        result != 0 && static_cast<drm_i915_gem_context_param *>(argument)->param == I915_CONTEXT_PARAM_VM)
        errno = ENOENT;
    return result;
}

TEST(a_context_that_is_being_made_still_takes_its_settings)
{
    const auto display = gpu().display;
    const Context context(*display);
    va::ResetMonitor monitor(display);
    value_of(monitor.check(Work::may_be_new));
    value_of(monitor.check(Work::as_before));
    CHECK(context.takes_address_space());
}

TEST(so_does_one_that_has_the_number_of_a_used_one)
{
    const auto display = gpu().display;
    std::optional<Context> context(*display);
    context->use();
    const uint32_t number = context->id;
    va::ResetMonitor monitor(display);
    context.emplace(*display);
    CHECK_EQ(context->id, number);
    value_of(monitor.check(Work::as_before));
    CHECK(context->takes_address_space());
}

TEST(a_hang_is_found_above_the_contexts_of_streams_that_have_ended)
{
    std::list<Context> ended;
    const auto display = gpu().display;
    while (ended.size() < 100)
        ended.emplace_back(*display);
    const Copies copies;
    va::Blitter first(display);
    value_of(copies.make(first));
    ended.clear();
    copies.hang();
}

TEST_EACH(a_hang_is_reported_once, 2)
{
    kernel = round ? Kernel::before_finalizing : Kernel::as_emulated;
    const Copies copies;
    va::ResetMonitor monitor(copies.display);
    for (const Work work : {Work::may_be_new, Work::as_before}) {
        copies.hang();
        refused(monitor.check(work), Errc::io);
        value_of(monitor.check(work));
    }
    value_of(va::ResetMonitor(copies.display).check());
}

TEST(a_context_that_comes_into_use_unannounced_is_found_in_the_end)
{
    const Copies copies;
    va::ResetMonitor monitor(copies.display);
    copies.hang();
    unsigned hangs = 0;
    for (unsigned checks = 0; checks < va::ResetMonitor::checks_between_searches; checks++)
        hangs += !monitor.check(Work::as_before);
    CHECK_EQ(hangs, 1);
}

TEST(the_search_ends_whatever_the_kernel_answers)
{
    kernel = Kernel::knows_every_context;
    CHECK(va::KernelContexts(gpu().display).in_use().empty());
}
