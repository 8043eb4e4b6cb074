// A oneVPL session on a VA display, working on our own surfaces.
#pragma once

#include "backends/vpl/status.h"
#include "va/interposer.h"
#include "va/surface.h"

#include <atomic>
#include <deque>

namespace stateful::vpl {

// A surface as the runtime sees it. The runtime asks for the VA surface at each use, so a slot that it has
// not locked may be given another.
class Slot {
public:
    Slot() { frame.Data.MemId = this; }
    Slot(const Slot &) = delete;

    void bind(va::SurfacePtr surface, const mfxFrameInfo &info);
    void release()
    {
        surface_.reset();
        target.reset();
    }
    const va::SurfacePtr &surface() const { return surface_; }
    // The runtime's threads count their references.
    bool locked() { return std::atomic_ref(frame.Data.Locked).load() != 0; }

    mfxFrameSurface1 frame{};
    VASurfaceID id = VA_INVALID_SURFACE;
    unsigned pending_outputs = 0;             // The results still to be taken that need this slot as it is.
    std::shared_ptr<va::DecodeTarget> target; // A decoder's.

private:
    va::SurfacePtr surface_;
};

class Session {
public:
    // Errc::no_device: there is no runtime for the GPU.
    static Result<std::unique_ptr<Session>> open(const std::shared_ptr<va::Display> &display);
    Session(const Session &) = delete;
    // Waits for the GPU, without limit: see `retire`.
    ~Session();

    mfxSession handle() const { return handle_; }
    mfxVersion version() const { return version_; } // Of the API.
    va::VaInterposer &interposer() { return interposer_; }
    // Errc::io, for a call that is refused only when the session has gone wrong. The driver's reason comes
    // first.
    Error loss(mfxStatus status, const char *action) const;
    // Whether the work has finished within the limit.
    Result<bool> sync(mfxSyncPoint point, std::chrono::milliseconds limit);

    // A decoder's slots are made as it starts, and are then fixed. An encoder may add more at any time.
    std::deque<Slot> &slots() { return slots_; }
    // Lets go of every surface that neither the runtime nor a result needs.
    void release_surfaces();
    // Does that too. Null if every slot is needed.
    Slot *free_slot();

private:
    explicit Session(std::shared_ptr<va::Display> display)
        : display_(std::move(display)), interposer_(*display_)
    {
    }
    mfxStatus offer_slots(const mfxFrameAllocRequest &request, mfxFrameAllocResponse &response);
    Status install_allocator();

    std::shared_ptr<va::Display> display_;
    va::VaInterposer interposer_;
    std::deque<Slot> slots_;
    std::vector<mfxMemId> slot_ids_;
    mfxFrameAllocator allocator_{};
    mfxVersion version_{};
    mfxSession handle_ = nullptr;
};

} // namespace stateful::vpl
