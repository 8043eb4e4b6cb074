// The pool that encoders offer: upstream draws straight into surfaces. Where the GPU can copy, they are host
// surfaces, because the driver untiles and tiles all of its own surface at each map.
//
// GstVaPool will not do. It needs an allocator and parameters in its configuration that most elements
// replace, and in GStreamer 1.22 its video meta does not describe what a mapping for writing gives.
#include "core/log.h"
#include "interop/video_info.h"
#include "va/buffers.h"
#include "va/image.h"
#include "va/uploader.h"

#include <algorithm>

namespace stateful::va {
namespace {

struct Surfaces {
    PixelFormat pixels;
    Size size;
    GstVideoInfo layout;
    ObjectPtr<GstAllocator> allocator; // Null for host surfaces.
    bool passed_trial = false;
};

struct State {
    std::shared_ptr<Display> display;
    std::optional<Surfaces> surfaces; // Without them, buffers are of host memory and the encoder copies.
};

struct StatefulVaPool {
    GstVideoBufferPool parent;
    State *state;
};

struct StatefulVaPoolClass {
    GstVideoBufferPoolClass parent;
};

G_DEFINE_TYPE(StatefulVaPool, stateful_va_pool, GST_TYPE_VIDEO_BUFFER_POOL)

State &state_of(void *pool)
{
    return *static_cast<StatefulVaPool *>(pool)->state;
}

Result<Surfaces> prepare_host_surfaces(const std::shared_ptr<Display> &display, Surfaces surfaces)
{
    if (const char *obstacle = Uploader::obstacle_to_blitting(*display, surfaces.pixels))
        return fail(Errc::unsupported, obstacle);
    // Not every driver takes memory of the host's.
    const auto sample = HostSurface::create(display, surfaces.pixels, surfaces.size);
    RETURN_IF_FAILED(sample);
    const GstVideoInfo &layout = (*sample)->layout;
    std::ranges::copy(layout.offset, surfaces.layout.offset);
    std::ranges::copy(layout.stride, surfaces.layout.stride);
    surfaces.layout.size = layout.size;
    return surfaces;
}

std::optional<Surfaces> prepare_gpu_surfaces(const std::shared_ptr<Display> &display, Surfaces surfaces)
{
    auto allocator = make_allocator(*display, surfaces.pixels, surfaces.size, Access::direct);
    const MemoryPtr sample(allocator ? gst_va_allocator_alloc(allocator->get()) : nullptr);
    if (!sample)
        return std::nullopt;
    const auto image = Image::derive(display, gst_va_memory_get_surface(sample.get()));
    if (!image)
        return std::nullopt;
    std::copy_n((*image)->va.offsets, (*image)->va.num_planes, surfaces.layout.offset);
    std::copy_n((*image)->va.pitches, (*image)->va.num_planes, surfaces.layout.stride);
    surfaces.layout.size = (*image)->va.data_size;
    surfaces.allocator = std::move(*allocator);
    return surfaces;
}

std::optional<Surfaces> prepare_surfaces(const std::shared_ptr<Display> &display, const GstVideoInfo &info,
                                         bool must_be_va)
{
    const auto pixels = interop::from_gst(GST_VIDEO_INFO_FORMAT(&info));
    if (!pixels)
        return std::nullopt;
    const Size size = round_up(Size{info.width, info.height}, 16);
    if (!must_be_va) {
        auto on_host = prepare_host_surfaces(display, {*pixels, size, info});
        if (on_host)
            return std::move(*on_host);
        LOG(info, va, "the pool for upstream cannot have host surfaces: ", on_host.error().message);
    }
    return prepare_gpu_surfaces(display, {*pixels, size, info});
}

gboolean set_config(GstBufferPool *pool, GstStructure *config)
{
    GstCaps *caps = nullptr;
    guint least = 0, most = 0;
    GstVideoInfo info;
    if (!gst_buffer_pool_config_get_params(config, &caps, nullptr, &least, &most) || !caps ||
        !gst_video_info_from_caps(&info, caps))
        return false;

    // A surface has the driver's strides and padding, which the sender must be able to follow.
    const bool must_be_va =
        gst_caps_features_contains(gst_caps_get_features(caps, 0), GST_CAPS_FEATURE_MEMORY_VA);
    const bool follows_layout =
        gst_buffer_pool_config_has_option(config, GST_BUFFER_POOL_OPTION_VIDEO_META) &&
        !gst_buffer_pool_config_has_option(config, GST_BUFFER_POOL_OPTION_VIDEO_ALIGNMENT);
    const bool wants_surfaces = must_be_va || follows_layout;
    State &state = state_of(pool);
    state.surfaces = wants_surfaces ? prepare_surfaces(state.display, info, must_be_va) : std::nullopt;
    if (!state.surfaces) {
        LOG(info, va, "the pool for upstream has no surfaces: ",
            wants_surfaces ? "the driver made none that can be mapped"
                           : "upstream needs a layout of its own");
        return !must_be_va && GST_BUFFER_POOL_CLASS(stateful_va_pool_parent_class)->set_config(pool, config);
    }
    LOG(info, va, "the pool for upstream has surfaces of ", state.surfaces->size,
        state.surfaces->allocator ? " on the GPU" : " on the host");

    gst_buffer_pool_config_set_params(config, caps, state.surfaces->layout.size, least, most);
    // The video pool would put its own idea of the size back.
    auto *plain_pool = GST_BUFFER_POOL_CLASS(g_type_class_peek(GST_TYPE_BUFFER_POOL));
    return plain_pool->set_config(pool, config);
}

// Only now is it certain that upstream uses the pool, and no frame waits yet.
gboolean start(GstBufferPool *pool)
{
    State &state = state_of(pool);
    if (auto &surfaces = state.surfaces; surfaces && !surfaces->allocator && !surfaces->passed_trial) {
        const Status trial = Uploader::try_blitting(state.display, surfaces->pixels, surfaces->size);
        surfaces->passed_trial = trial.has_value();
        if (!trial)
            LOG(info, va, "the trial copy is left to the first frame: ", trial.error().message);
    }
    return GST_BUFFER_POOL_CLASS(stateful_va_pool_parent_class)->start(pool);
}

bool add_surface(GstBuffer *buffer, const std::shared_ptr<Display> &display, const Surfaces &surfaces)
{
    if (!surfaces.allocator) {
        auto host = HostSurface::create(display, surfaces.pixels, surfaces.size);
        if (!host)
            return false;
        (*host)->passed_trial = surfaces.passed_trial;
        gst_buffer_append_memory(buffer, to_memory(std::move(*host)).release());
        return true;
    }
    if (!gst_va_allocator_prepare_buffer(surfaces.allocator.get(), buffer) &&
        !gst_va_allocator_setup_buffer(surfaces.allocator.get(), buffer))
        return false;
    // The allocator of GStreamer 1.22 gives the size of a copy, though it maps the surface itself.
    GstMemory *memory = gst_buffer_peek_memory(buffer, 0);
    memory->size = memory->maxsize = surfaces.layout.size;
    return true;
}

GstFlowReturn alloc_buffer(GstBufferPool *pool, GstBuffer **result, GstBufferPoolAcquireParams *params)
{
    auto &surfaces = state_of(pool).surfaces;
    if (!surfaces)
        return GST_BUFFER_POOL_CLASS(stateful_va_pool_parent_class)->alloc_buffer(pool, result, params);

    BufferPtr buffer(gst_buffer_new());
    if (!add_surface(buffer.get(), state_of(pool).display, *surfaces))
        return GST_FLOW_ERROR;
    interop::add_layout(buffer.get(), surfaces->layout);
    *result = buffer.release();
    return GST_FLOW_OK;
}

void finalize(GObject *pool)
{
    delete &state_of(pool);
    G_OBJECT_CLASS(stateful_va_pool_parent_class)->finalize(pool);
}

void stateful_va_pool_class_init(StatefulVaPoolClass *klass)
{
    G_OBJECT_CLASS(klass)->finalize = finalize;
    GST_BUFFER_POOL_CLASS(klass)->set_config = set_config;
    GST_BUFFER_POOL_CLASS(klass)->start = start;
    GST_BUFFER_POOL_CLASS(klass)->alloc_buffer = alloc_buffer;
}

void stateful_va_pool_init(StatefulVaPool *pool)
{
    pool->state = new State;
}

} // namespace

ObjectPtr<GstBufferPool> make_upstream_pool(Display &display)
{
    void *pool = gst_object_ref_sink(g_object_new(stateful_va_pool_get_type(), nullptr));
    state_of(pool).display = display.shared_from_this();
    return ObjectPtr<GstBufferPool>(GST_BUFFER_POOL(pool));
}

} // namespace stateful::va
