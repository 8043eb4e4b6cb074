#include "va/interposer.h"

#include "va/calls.h"

#include <cerrno>

namespace stateful::va {
namespace {

constexpr VAStatus hung = VA_STATUS_ERROR_HW_BUSY;

bool is_invalid_input(VAStatus status)
{
    return status == VA_STATUS_ERROR_INVALID_PARAMETER || status == VA_STATUS_ERROR_INVALID_SURFACE ||
           status == VA_STATUS_ERROR_INVALID_BUFFER;
}

// The driver has one status for data that it cannot decode and for commands that the kernel does not take.
bool is_kernel_failure(int code)
{
    return code == EIO || code == ENODEV || code == ENOMEM || code == ENOSPC || code == ECANCELED;
}

bool is_coded_data(VADriverContextP driver, VABufferID buffer)
{
    VABufferType type{};
    unsigned size = 0, count = 0;
    return driver->vtable->vaBufferInfo(driver, buffer, &type, &size, &count) == VA_STATUS_SUCCESS &&
           type == VAEncCodedBufferType;
}

// vaMapBuffer2 follows vaCopy. Headers before VA 1.21 have a reserved word there, which a later libva uses
// all the same.
auto &map_buffer2_in(VADriverVTable &table)
{
    using MapBuffer2 = VAStatus (*)(VADriverContextP, VABufferID, void **, uint32_t);
#if VA_CHECK_VERSION(1, 21, 0)
    static_assert(offsetof(VADriverVTable, vaMapBuffer2) ==
                  offsetof(VADriverVTable, vaCopy) + sizeof(void *));
#endif
    return *reinterpret_cast<MapBuffer2 *>(&table.vaCopy + 1);
}

} // namespace

template <auto call, class... Arguments>
VAStatus VaInterposer::submit(VADriverContextP driver, Arguments... arguments)
{
    VaInterposer &self = of(driver);
    if (const VAStatus error = self.error_; error != VA_STATUS_SUCCESS)
        return error;
    errno = 0;
    const VAStatus status = (self.real_->vtable->*call)(self.real_, arguments...);
    if (status == VA_STATUS_SUCCESS)
        return status;
    if (is_kernel_failure(errno))
        self.error_ = VA_STATUS_ERROR_OPERATION_FAILED;
    else if (self.decodes_ && is_invalid_input(status))
        self.rejection_ = Rejection::parameters;
    else if (self.decodes_ && status == VA_STATUS_ERROR_DECODING_ERROR)
        self.rejection_ = Rejection::execution;
    else
        self.error_ = status;
    return status;
}

VAStatus VaInterposer::begin_picture(VADriverContextP driver, VAContextID context, VASurfaceID surface)
{
    VaInterposer &self = of(driver);
    if (const auto target = self.find(surface); self.field_timeout_ && target && self.was_submitted(*target))
        if (self.wait(*target, *self.field_timeout_) == DecodeStatus::running)
            self.error_ = hung;
    self.open_picture_ = surface;
    return submit<&VADriverVTable::vaBeginPicture>(driver, context, surface);
}

VAStatus VaInterposer::end_picture(VADriverContextP driver, VAContextID context)
{
    VaInterposer &self = of(driver);
    const VAStatus status = submit<&VADriverVTable::vaEndPicture>(driver, context);
    if (status != VA_STATUS_SUCCESS)
        return status;
    const auto target = self.find(self.open_picture_);
    {
        const std::lock_guard lock(self.mutex_);
        self.pictures_++;
        if (target)
            target->submitted++;
    }
    self.picture_taken_.notify_all();
    return status;
}

std::optional<VASurfaceDecodeMBErrors> VaInterposer::first_error(VASurfaceID surface)
{
    const auto query = real_->vtable->vaQuerySurfaceError;
    const std::lock_guard lock(query_mutex_);
    void *list = nullptr;
    if (!query || query(real_, surface, VA_STATUS_ERROR_DECODING_ERROR, &list) != VA_STATUS_SUCCESS || !list)
        return std::nullopt;
    const auto &first = *static_cast<const VASurfaceDecodeMBErrors *>(list);
    return first.status == -1 ? std::nullopt : std::optional(first);
}

VAStatus VaInterposer::query_surface_error(VADriverContextP driver, VASurfaceID surface, VAStatus,
                                           void **errors)
{
    constexpr VASurfaceDecodeMBErrors end{-1};
    thread_local std::array<VASurfaceDecodeMBErrors, 2> list;
    list = {of(driver).first_error(surface).value_or(end), end};
    *errors = list.data();
    return VA_STATUS_SUCCESS;
}

// A sync covers what had been submitted when it began.
template <class Sync> VAStatus VaInterposer::record(DecodeTarget &target, Sync sync)
{
    std::unique_lock lock(mutex_);
    const unsigned submitted = target.submitted;
    // The AV1 decoder asks early. If its picture were just being submitted, driver 25 would find no report
    // for an idle surface, and call that a reset from then on.
    if (submitted == 0)
        return VA_STATUS_SUCCESS;
    lock.unlock();
    const VAStatus answer = sync();
    if (answer == VA_STATUS_ERROR_TIMEDOUT)
        return answer;
    const auto error = first_error(target.surface->id);
    const auto status = decode_status(answer, error ? &*error : nullptr);
    lock.lock();
    target.synced = std::max(target.synced, submitted);
    if (target.status && (!status || *status > *target.status))
        target.status = status;
    return answer;
}

VAStatus VaInterposer::sync_surface(VADriverContextP driver, VASurfaceID surface)
{
    VaInterposer &self = of(driver);
    const auto sync = [&] { return self.real_->vtable->vaSyncSurface(self.real_, surface); };
    const auto target = self.find(surface);
    const VAStatus status = target ? self.record(*target, sync) : sync();
    // The HEVC decoder would ask about a failed picture for ever, and so never close. `wait` tells of it.
    return self.decodes_ && status != VA_STATUS_ERROR_DECODING_ERROR ? VA_STATUS_SUCCESS : status;
}

VAStatus VaInterposer::check_mapped(VAStatus status, VABufferID buffer, void *const *data)
{
    if (!is_coded_data(real_, buffer))
        return status;
    if (status != VA_STATUS_SUCCESS) {
        error_ = status == VA_STATUS_ERROR_ENCODING_ERROR ? hung : status;
        return status;
    }
    if (static_cast<const VACodedBufferSegment *>(*data)->status & VA_CODED_BUF_STATUS_BAD_BITSTREAM)
        error_ = hung;
    if (error_ != hung)
        return status;
    real_->vtable->vaUnmapBuffer(real_, buffer);
    return hung;
}

VAStatus VaInterposer::map_buffer(VADriverContextP driver, VABufferID buffer, void **data)
{
    VaInterposer &self = of(driver);
    return self.check_mapped(self.real_->vtable->vaMapBuffer(self.real_, buffer, data), buffer, data);
}

VAStatus VaInterposer::map_buffer2(VADriverContextP driver, VABufferID buffer, void **data, uint32_t flags)
{
    VaInterposer &self = of(driver);
    return self.check_mapped(map_buffer2_in(*self.real_->vtable)(self.real_, buffer, data, flags), buffer,
                             data);
}

// These structures are libva's stable interface to its drivers, which keep all their state behind a pointer.
VaInterposer::VaInterposer(const Display &display)
    : display_(*static_cast<VADisplayContextP>(display.handle())),
      real_(display_.pDriverContext), driver_{*real_, this}, calls_(*real_->vtable)
{
    display_.pDriverContext = &driver_;
    driver_.vtable = &calls_;
    calls_.vaCreateBuffer = submit<&VADriverVTable::vaCreateBuffer>;
    calls_.vaBeginPicture = begin_picture;
    calls_.vaRenderPicture = submit<&VADriverVTable::vaRenderPicture>;
    calls_.vaEndPicture = end_picture;
    calls_.vaSyncSurface = sync_surface;
    calls_.vaQuerySurfaceError = query_surface_error;
    calls_.vaMapBuffer = map_buffer;
    if (map_buffer2_in(calls_))
        map_buffer2_in(calls_) = map_buffer2;
}

Status VaInterposer::status() const
{
    const VAStatus error = error_;
    if (pictures_ == 0 && (is_invalid_input(error) || error == VA_STATUS_ERROR_ENCODING_ERROR))
        return fail(first_picture_refused());
    return error == hung ? fail(gpu_hang()) : checked(error, "take a picture");
}

void VaInterposer::await_more_than(uint64_t pictures, std::chrono::milliseconds limit)
{
    std::unique_lock lock(mutex_);
    picture_taken_.wait_for(lock, limit, [&] { return pictures_ > pictures; });
}

std::shared_ptr<DecodeTarget> VaInterposer::watch(SurfacePtr surface)
{
    decodes_ = true;
    auto target = std::make_shared<DecodeTarget>(DecodeTarget{std::move(surface)});
    const std::lock_guard lock(mutex_);
    std::erase_if(targets_, [](const auto &entry) { return entry.second.expired(); });
    targets_[target->surface->id] = target;
    return target;
}

std::shared_ptr<DecodeTarget> VaInterposer::find(VASurfaceID surface)
{
    const std::lock_guard lock(mutex_);
    const auto entry = targets_.find(surface);
    return entry == targets_.end() ? nullptr : entry->second.lock();
}

bool VaInterposer::was_submitted(const DecodeTarget &target)
{
    const std::lock_guard lock(mutex_);
    return target.submitted > 0;
}

Result<DecodeStatus> VaInterposer::wait(DecodeTarget &target, std::chrono::milliseconds limit)
{
    if (target.rejected)
        return DecodeStatus::damaged;
    std::unique_lock lock(mutex_);
    if (target.synced < target.submitted) {
        lock.unlock();
        if (record(target, [&] { return target.surface->sync(limit); }) == VA_STATUS_ERROR_TIMEDOUT)
            return DecodeStatus::running;
        lock.lock();
    }
    return target.status;
}

Error first_picture_refused()
{
    return {Errc::no_device,
            "The VA driver lists this codec, but refuses its first picture. The free build of Intel's driver "
            "lacks programs that some codecs need: install intel-media-va-driver-non-free. If that is "
            "installed, load the GPU's HuC firmware."};
}

} // namespace stateful::va
