#include "memory/deferred_copy.h"

#include "convert/cpu_converter.h"
#include "core/log.h"
#include "interop/video_info.h"

#include <cstring>
#include <mutex>
#include <utility>

namespace stateful {
namespace {

constexpr const char *memory_type = "StatefulDeferredCopy";
constexpr size_t alignment = 64;

class Copy {
public:
    Copy(Picture picture, const GstVideoInfo &layout, std::shared_ptr<Counters> counters)
        : picture_(std::move(picture)), layout_(layout), counters_(std::move(counters))
    {
    }

    std::optional<Picture> picture()
    {
        const std::lock_guard lock(mutex_);
        return picture_;
    }

    // Null once the copy has been made: it may have been written to.
    std::shared_ptr<Copy> clone()
    {
        const auto source = picture();
        return source ? std::make_shared<Copy>(*source, layout_, counters_) : nullptr;
    }

    void *data()
    {
        const std::lock_guard lock(mutex_);
        if (picture_ && make())
            picture_.reset();
        return picture_ ? nullptr : block_.get();
    }

private:
    bool make()
    {
        const PixelFormat pixels = picture_->format.pixels;
        const Size size = picture_->format.visible.size;
        block_.reset(
            static_cast<uint8_t *>(std::aligned_alloc(alignment, GST_ROUND_UP_N(layout_.size, alignment))));
        if (!block_)
            return false;
        // Whoever writes the buffer to a file writes the gaps between rows too.
        if (is_rgb(pixels) ? size.width % 4 != 0 : layout_.size != frame_bytes(pixels, size))
            std::memset(block_.get(), 0, layout_.size);

        Mapping target;
        for (unsigned i = 0; i < GST_VIDEO_INFO_N_PLANES(&layout_); i++)
            target.planes[i] = {block_.get() + layout_.offset[i], layout_.stride[i]};
        const Status copied =
            convert::CpuConverter(*counters_).convert_into(*picture_, {{pixels, size, {0, 0, size}}}, target);
        if (!copied)
            LOG(warning, convert, "a buffer cannot be mapped: ", copied.error().message);
        return copied.has_value();
    }

    std::mutex mutex_;
    std::optional<Picture> picture_;
    GstVideoInfo layout_;
    std::shared_ptr<Counters> counters_;
    Owned<uint8_t, std::free> block_;
};

struct CopyMemory : GstMemory {
    std::shared_ptr<Copy> copy;
};

Copy &copy_in(GstMemory *memory)
{
    return *static_cast<CopyMemory *>(memory)->copy;
}

GstMemory *share(GstMemory *whole, gssize offset, gssize size)
{
    auto *part = new CopyMemory{{}, static_cast<CopyMemory *>(whole)->copy};
    gst_memory_init(part, GST_MEMORY_FLAG_READONLY, whole->allocator, whole->parent ? whole->parent : whole,
                    whole->maxsize, whole->align, whole->offset + offset,
                    size < 0 ? whole->size - offset : size);
    return part;
}

GstMemoryCopyFunction copy_bytes = nullptr;

// A sink copies its last buffer at every renegotiation, and seldom reads it.
GstMemory *copy(GstMemory *whole, gssize offset, gssize size)
{
    auto clone = copy_in(whole).clone();
    if (!clone)
        return copy_bytes(whole, offset, size);
    auto *memory = new CopyMemory{{}, std::move(clone)};
    gst_memory_init(memory, GstMemoryFlags(0), whole->allocator, nullptr, whole->maxsize, whole->align,
                    whole->offset + offset, size < 0 ? whole->size - offset : size);
    return memory;
}

void init_allocator_class(gpointer type_class, gpointer)
{
    GST_ALLOCATOR_CLASS(type_class)->free = [](GstAllocator *, GstMemory *memory) {
        delete static_cast<CopyMemory *>(memory);
    };
}

void init_allocator(GTypeInstance *instance, gpointer)
{
    GstAllocator *allocator = GST_ALLOCATOR_CAST(instance);
    allocator->mem_type = memory_type;
    allocator->mem_map = [](GstMemory *memory, gsize, GstMapFlags) { return copy_in(memory).data(); };
    allocator->mem_unmap = [](GstMemory *) {};
    allocator->mem_share = share;
    copy_bytes = std::exchange(allocator->mem_copy, copy);
    GST_OBJECT_FLAG_SET(allocator, GST_ALLOCATOR_FLAG_CUSTOM_ALLOC);
    GST_OBJECT_FLAG_SET(allocator, GST_OBJECT_FLAG_MAY_BE_LEAKED);
}

GstAllocator *allocator()
{
    static const GType type = g_type_register_static_simple(
        GST_TYPE_ALLOCATOR, "GstStatefulDeferredCopyAllocator", sizeof(GstAllocatorClass),
        init_allocator_class, sizeof(GstAllocator), init_allocator, GTypeFlags(0));
    static auto *const instance = GST_ALLOCATOR_CAST(g_object_ref_sink(g_object_new(type, nullptr)));
    return instance;
}

} // namespace

BufferPtr defer_copy(Picture picture, bool interlaced, std::shared_ptr<Counters> counters)
{
    const GstVideoInfo layout =
        interop::video_info(picture.format.pixels, picture.format.visible.size, interlaced);
    const size_t size = layout.size;
    auto *memory =
        new CopyMemory{{}, std::make_shared<Copy>(std::move(picture), layout, std::move(counters))};
    gst_memory_init(memory, GstMemoryFlags(0), allocator(), nullptr, size, alignment - 1, 0, size);
    BufferPtr buffer(gst_buffer_new());
    gst_buffer_append_memory(buffer.get(), memory);
    return buffer;
}

std::optional<Picture> deferred_picture(GstBuffer *buffer)
{
    GstMemory *memory = gst_buffer_n_memory(buffer) == 1 ? gst_buffer_peek_memory(buffer, 0) : nullptr;
    if (!memory || memory->allocator != allocator() || memory->size != memory->maxsize)
        return std::nullopt;
    return copy_in(memory).picture();
}

} // namespace stateful
