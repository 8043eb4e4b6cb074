// A VA display: the objects of one client on one node, and the way in to them.
#pragma once

#include "codecs/process.h"
#include "driver/objects.h"
#include "gpu/engine.h"

#include <map>
#include <set>
#include <va/va_backend.h>

namespace simgpu {

struct Context {
    VAContextID id = VA_INVALID_ID;
    Config config;
    Picture picture;
    std::vector<Layer> layers; // Of the open picture, in video processing.
    uint32_t pictures = 0;
    Sequence sequence;
    VASurfaceID awaits_second_field = VA_INVALID_SURFACE;
    std::set<VASurfaceID> targets; // Of a decoder, for as long as each lives.
    bool lost = false;
};

// Identifiers are never reused in a process, so a stale one, or one of another display, is always refused.
inline VAGenericID next_id = 1;

template <class T, VAStatus unknown, long Counters::*live> class Table {
public:
    VAGenericID add(T object, VAGenericID id = next_id++)
    {
        counters().*live += objects_.insert_or_assign(id, std::make_shared<T>(std::move(object))).second;
        return id;
    }

    bool has(VAGenericID id) const { return objects_.contains(id); }

    std::shared_ptr<T> at(VAGenericID id) const
    {
        require(has(id), unknown);
        return objects_.at(id);
    }

    void remove(VAGenericID id)
    {
        require(objects_.erase(id), unknown);
        counters().*live -= 1;
    }

    auto begin() const { return objects_.begin(); }
    auto end() const { return objects_.end(); }

private:
    std::map<VAGenericID, std::shared_ptr<T>> objects_;
};

class Display {
public:
    explicit Display(Node node);
    Display(const Display &) = delete;
    ~Display();

    // These two count the surface of another display as a misuse.
    std::shared_ptr<Surface> find_surface(VASurfaceID id) const;
    std::shared_ptr<Surface> surface(VASurfaceID id) const;

    // Those of every display on the same node.
    void lose_contexts();

    const Node node;
    Table<Config, VA_STATUS_ERROR_INVALID_CONFIG, &Counters::live_configs> configs;
    Table<Context, VA_STATUS_ERROR_INVALID_CONTEXT, &Counters::live_contexts> contexts;
    Table<Surface, VA_STATUS_ERROR_INVALID_SURFACE, &Counters::live_surfaces> surfaces;
    Table<Buffer, VA_STATUS_ERROR_INVALID_BUFFER, &Counters::live_buffers> buffers;
    Table<VAImage, VA_STATUS_ERROR_INVALID_IMAGE, &Counters::live_images> images;
};

// Whether a picture that is under way has the frame as its render target or as a reference. Pictures that
// are stalled or have lost their context do not count: a client can only give up on them.
bool is_in_use(const Frame &frame, VAContextID except_by = VA_INVALID_ID);

// Turns "void f(Display &, ...)" into a VA entry point that holds the lock and returns a status.
template <auto function, VAStatus when_gone> struct Entry;
template <class... Args, void (*function)(Display &, Args...), VAStatus when_gone>
struct Entry<function, when_gone> {
    static VAStatus call(VADriverContextP driver, Args... args)
    {
        const std::lock_guard lock(Engine::mutex);
        auto &display = *static_cast<Display *>(driver->pDriverData);
        try {
            require(when_gone == VA_STATUS_SUCCESS || !is_gone(display.node.index), when_gone);
            function(display, args...);
            return VA_STATUS_SUCCESS;
        } catch (const Error &error) {
            counters().failed_calls++;
            return error.status;
        } catch (const std::bad_alloc &) {
            return VA_STATUS_ERROR_ALLOCATION_FAILED;
        }
    }
};

template <auto function> constexpr auto entry = Entry<function, VA_STATUS_ERROR_OPERATION_FAILED>::call;
// From a sync, the runtime would take OPERATION_FAILED for a damaged picture.
template <auto function> constexpr auto sync_entry = Entry<function, VA_STATUS_ERROR_HW_BUSY>::call;
// Letting go of an object needs no hardware, and works on a node that is gone.
template <auto function> constexpr auto release_entry = Entry<function, VA_STATUS_SUCCESS>::call;

// Each fills in its part of the driver's table, and lies in the file of that name.
void install_buffers(VADriverContext &driver);
void install_configs(VADriverContext &driver);
void install_contexts(VADriverContext &driver);
void install_images(VADriverContext &driver);
void install_surfaces(VADriverContext &driver);

} // namespace simgpu
