#include "va/interposer.h"

#include "va/calls.h"

namespace stateful::va {
namespace {

constexpr VAStatus hung = VA_STATUS_ERROR_HW_BUSY;

bool blames_data(VAStatus status)
{
    return status == VA_STATUS_ERROR_INVALID_PARAMETER || status == VA_STATUS_ERROR_INVALID_SURFACE ||
           status == VA_STATUS_ERROR_INVALID_BUFFER || status == VA_STATUS_ERROR_DECODING_ERROR;
}

bool is_coded_data(VADriverContextP driver, VABufferID buffer)
{
    VABufferType type{};
    unsigned size = 0, count = 0;
    return driver->vtable->vaBufferInfo(driver, buffer, &type, &size, &count) == VA_STATUS_SUCCESS &&
           type == VAEncCodedBufferType;
}

} // namespace

template <auto call, class... Arguments>
VAStatus VaInterposer::submit(VADriverContextP driver, Arguments... arguments)
{
    VaInterposer &self = of(driver);
    if (const VAStatus failure = self.failure_; failure != VA_STATUS_SUCCESS)
        return failure;
    const VAStatus status = (self.real_->vtable->*call)(self.real_, arguments...);
    if (self.decodes_ && blames_data(status))
        self.rejected_data_ = true;
    else if (status != VA_STATUS_SUCCESS)
        self.failure_ = status;
    return status;
}

template <auto call, class... Flags>
VAStatus VaInterposer::map(VADriverContextP driver, VABufferID buffer, void **data, Flags... flags)
{
    VaInterposer &self = of(driver);
    const VAStatus status = (self.real_->vtable->*call)(self.real_, buffer, data, flags...);
    if (status != VA_STATUS_SUCCESS || !is_coded_data(self.real_, buffer))
        return status;
    if (static_cast<const VACodedBufferSegment *>(*data)->status & VA_CODED_BUF_STATUS_BAD_BITSTREAM)
        self.failure_ = hung;
    if (self.failure_ != hung)
        return status;
    self.real_->vtable->vaUnmapBuffer(self.real_, buffer);
    return hung;
}

VAStatus VaInterposer::begin_picture(VADriverContextP driver, VAContextID context, VASurfaceID surface)
{
    of(driver).open_picture_ = surface;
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

// An answer covers what had been submitted when the question was put.
template <class Sync> VAStatus VaInterposer::record(Target &target, Sync sync)
{
    std::unique_lock lock(mutex_);
    const unsigned submitted = target.submitted;
    lock.unlock();
    const VAStatus status = sync();
    if (status == VA_STATUS_ERROR_TIMEDOUT || submitted == 0)
        return status;
    lock.lock();
    target.answered = std::max(target.answered, submitted);
    if (status != VA_STATUS_SUCCESS && target.outcome != hung)
        target.outcome = status;
    return status;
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
    calls_.vaMapBuffer = map<&VADriverVTable::vaMapBuffer>;
#if VA_CHECK_VERSION(1, 21, 0)
    if (calls_.vaMapBuffer2)
        calls_.vaMapBuffer2 = map<&VADriverVTable::vaMapBuffer2>;
#endif
}

Status VaInterposer::verdict() const
{
    const VAStatus failure = failure_;
    return failure == hung ? fail(progress_of(hung).error()) : checked(failure, "take a picture");
}

void VaInterposer::await_more_than(uint64_t pictures, std::chrono::milliseconds limit)
{
    std::unique_lock lock(mutex_);
    picture_taken_.wait_for(lock, limit, [&] { return pictures_ > pictures; });
}

std::shared_ptr<Target> VaInterposer::watch(SurfacePtr surface)
{
    decodes_ = true;
    auto target = std::make_shared<Target>(Target{std::move(surface)});
    const std::lock_guard lock(mutex_);
    std::erase_if(targets_, [](const auto &entry) { return entry.second.expired(); });
    targets_[target->surface->id] = target;
    return target;
}

std::shared_ptr<Target> VaInterposer::find(VASurfaceID surface)
{
    const std::lock_guard lock(mutex_);
    const auto entry = targets_.find(surface);
    return entry == targets_.end() ? nullptr : entry->second.lock();
}

bool VaInterposer::was_drawn_on(const Target &target)
{
    const std::lock_guard lock(mutex_);
    return target.submitted > 0;
}

Result<Progress> VaInterposer::wait(Target &target, std::chrono::milliseconds limit)
{
    if (target.rejected)
        return Progress::damaged;
    std::unique_lock lock(mutex_);
    if (target.answered < target.submitted) {
        lock.unlock();
        if (record(target, [&] { return target.surface->sync(limit); }) == VA_STATUS_ERROR_TIMEDOUT)
            return Progress::running;
        lock.lock();
    }
    return progress_of(target.outcome);
}

} // namespace stateful::va
