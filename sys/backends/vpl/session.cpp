#include "backends/vpl/session.h"

#include "core/log.h"

#include <algorithm>
#include <vpl/mfxdispatcher.h>

namespace stateful::vpl {
namespace {

// Beyond what the runtime asks for: pictures that it is done with, and that wait their turn to leave.
constexpr unsigned spare_slots = 8;
// The runtime's least. It would otherwise start one for each core, in every session, only to wait for the
// GPU.
constexpr mfxU32 runtime_threads = 2;

void require(mfxLoader loader, const char *property, mfxVariant value)
{
    value.Version.Version = MFX_VARIANT_VERSION;
    MFXSetConfigFilterProperty(MFXCreateConfig(loader), reinterpret_cast<const mfxU8 *>(property), value);
}

void require(mfxLoader loader, const char *property, mfxU32 number)
{
    require(loader, property, {.Type = MFX_VARIANT_TYPE_U32, .Data = {.U32 = number}});
}

// With exactly these four filters the dispatcher skips its survey of every codec on every GPU.
mfxLoader make_loader()
{
    static char runtime_name[] = "mfx-gen";
    mfxLoader loader = MFXLoad();
    require(loader, "mfxImplDescription.Impl", MFX_IMPL_TYPE_HARDWARE);
    require(loader, "mfxImplDescription.ImplName",
            {.Type = MFX_VARIANT_TYPE_PTR, .Data = {.Ptr = runtime_name}});
    require(loader, "mfxImplDescription.VendorID", 0x8086);
    require(loader, "mfxImplDescription.AccelerationMode", MFX_ACCEL_MODE_VIA_VAAPI);
    require(loader, "NumThread", runtime_threads);
    return loader;
}

mfxStatus create_session(mfxSession &session)
{
    // Never unloaded: it keeps the runtime in memory, and a stuck session may outlast everything else.
    static const mfxLoader loader = make_loader();
    static std::mutex mutex;
    std::lock_guard lock(mutex);
    return MFXCreateSession(loader, 0, &session);
}

} // namespace

void Slot::bind(va::SurfacePtr surface, const mfxFrameInfo &info)
{
    id = surface->id;
    surface_ = std::move(surface);
    frame.Info = info;
    frame.Data.Corrupted = 0;
}

Result<std::unique_ptr<Session>> Session::open(const std::shared_ptr<va::Display> &display)
{
    std::unique_ptr<Session> session(new Session(display));
    const mfxStatus created = create_session(session->handle_);
    if (created == MFX_ERR_MEMORY_ALLOC)
        return fail(error_of(created, "start"));
    if (created < MFX_ERR_NONE)
        return fail(Errc::no_device, "The oneVPL runtime for Intel GPUs could not be loaded. Install it "
                                     "(libmfx-gen1.2), or name its folder in ONEVPL_SEARCH_PATH.");
    MFXQueryVersion(session->handle_, &session->version_);
    LOG(debug, vpl, "new session on ", display->node(), ", runtime API ", session->version_.Major, '.',
        session->version_.Minor);
    // The display decides which GPU the session works on.
    if (MFXVideoCORE_SetHandle(session->handle_, MFX_HANDLE_VA_DISPLAY, session->interposer_.handle()) <
        MFX_ERR_NONE)
        return fail(Errc::no_device, "The oneVPL runtime does not know the GPU of ", display->node(),
                    ". It needs Tiger Lake or later, and a runtime (libmfx-gen1.2) as new as the GPU.");
    RETURN_IF_FAILED(session->install_allocator());
    return session;
}

Session::~Session()
{
    if (handle_)
        MFXClose(handle_);
    // Closing does not wait for pictures whose result was never asked for.
    for (const Slot &slot : slots_)
        if (slot.surface())
            slot.surface()->wait_idle();
}

// The runtime makes its internal surfaces itself, and never needs the CPU's view of ours.
Status Session::install_allocator()
{
    allocator_.pthis = this;
    allocator_.Alloc = [](mfxHDL self, mfxFrameAllocRequest *request, mfxFrameAllocResponse *response) {
        return static_cast<Session *>(self)->offer_slots(*request, *response);
    };
    allocator_.GetHDL = [](mfxHDL, mfxMemId slot, mfxHDL *handle) {
        *handle = &static_cast<Slot *>(slot)->id;
        return MFX_ERR_NONE;
    };
    allocator_.Lock =
        allocator_.Unlock = [](mfxHDL, mfxMemId, mfxFrameData *) { return MFX_ERR_UNSUPPORTED; };
    allocator_.Free = [](mfxHDL, mfxFrameAllocResponse *) { return MFX_ERR_NONE; };
    return checked(MFXVideoCORE_SetFrameAllocator(handle_, &allocator_), "take our surfaces");
}

mfxStatus Session::offer_slots(const mfxFrameAllocRequest &request, mfxFrameAllocResponse &response)
{
    if (!(request.Type & MFX_MEMTYPE_EXTERNAL_FRAME) || !(request.Type & MFX_MEMTYPE_FROM_DECODE))
        return MFX_ERR_UNSUPPORTED;
    if (slots_.empty())
        for (unsigned i = 0; i < request.NumFrameSuggested + spare_slots; i++)
            slot_ids_.push_back(&slots_.emplace_back());
    response.mids = slot_ids_.data();
    response.NumFrameActual = slot_ids_.size();
    return MFX_ERR_NONE;
}

void Session::release_surfaces()
{
    for (Slot &slot : slots_)
        if (slot.pending_outputs == 0 && !slot.locked())
            slot.release();
}

Slot *Session::free_slot()
{
    release_surfaces();
    const auto vacant = std::ranges::find_if(slots_, [](const Slot &slot) { return !slot.surface(); });
    return vacant == slots_.end() ? nullptr : &*vacant;
}

Error Session::loss(mfxStatus status, const char *action) const
{
    const Status driver = interposer_.status();
    return driver ? Error{Errc::io, error_of(status, action).message} : driver.error();
}

Result<bool> Session::sync(mfxSyncPoint point, std::chrono::milliseconds limit)
{
    const mfxStatus status = MFXVideoCORE_SyncOperation(handle_, point, limit.count());
    if (status < MFX_ERR_NONE)
        return fail(loss(status, "finish a picture"));
    return status != MFX_WRN_IN_EXECUTION && status != MFX_WRN_DEVICE_BUSY;
}

} // namespace stateful::vpl
