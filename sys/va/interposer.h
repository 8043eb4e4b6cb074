// Sees the driver's failures that the oneVPL runtime hides.
//
// The runtime keeps quiet about a hang in decoding AV1, JPEG or a frame that is not shown, and in encoding
// JPEG. It drops the outcome of submitting an MPEG-2 picture, and forgets that of a task that it has used
// again. Elsewhere it reports a refused submission just as it does a damaged stream.
#pragma once

#include "va/decode_status.h"
#include "va/surface.h"

#include <atomic>
#include <condition_variable>
#include <map>
#include <va/va_backend.h>

namespace stateful::va {

// One use of a surface by a decoder.
struct DecodeTarget {
    SurfacePtr surface;
    bool rejected = false; // The driver did not take the picture, and has no status for it.

    // Under the interposer's lock. A frame of two fields is submitted twice.
    unsigned submitted = 0, synced = 0;
    Result<DecodeStatus> status = DecodeStatus::complete;
};

// A second handle to a display. Calls through it reach the same driver, and the display is left untouched.
// After a failure it lets no more work through, and after a hang no coded data back.
class VaInterposer {
public:
    // Why the driver has not taken a decoder's picture.
    enum class Rejection {
        none,
        parameters, // They are not valid.
        execution,  // It could not make commands of them.
    };

    explicit VaInterposer(const Display &display);
    VaInterposer(const VaInterposer &) = delete;

    VADisplay handle() { return &display_; }
    // Errc::io once the GPU has refused any work, or lost an encoder's. Errc::no_device if the driver would
    // not take an encoder's first picture.
    Status status() const;
    // The pictures that the driver has taken.
    uint64_t pictures() const { return pictures_; }
    void await_more_than(uint64_t pictures, std::chrono::milliseconds limit);

    // The driver keeps one status for both fields of a frame, so a hang in one could hide behind the other.
    // From now on a second field waits for the first, up to `limit`.
    void sync_between_fields(std::chrono::milliseconds limit) { field_timeout_ = limit; }
    // Follows the pictures on the surface for as long as the result is held.
    std::shared_ptr<DecodeTarget> watch(SurfacePtr surface);
    bool was_submitted(const DecodeTarget &target);
    // Where the runtime has had the answer, the driver is not asked again: it would also wait for every later
    // picture that refers to this one.
    Result<DecodeStatus> wait(DecodeTarget &target, std::chrono::milliseconds limit);
    Rejection take_rejection() { return rejection_.exchange(Rejection::none); }

private:
    struct Driver : VADriverContext {
        VaInterposer *interposer;
    };

    static VaInterposer &of(VADriverContextP driver) { return *static_cast<Driver *>(driver)->interposer; }
    template <auto call, class... Arguments>
    static VAStatus submit(VADriverContextP driver, Arguments... arguments);
    static VAStatus begin_picture(VADriverContextP driver, VAContextID context, VASurfaceID surface);
    static VAStatus end_picture(VADriverContextP driver, VAContextID context);
    static VAStatus sync_surface(VADriverContextP driver, VASurfaceID surface);
    static VAStatus query_surface_error(VADriverContextP driver, VASurfaceID surface, VAStatus,
                                        void **errors);
    static VAStatus map_buffer(VADriverContextP driver, VABufferID buffer, void **data);
    static VAStatus map_buffer2(VADriverContextP driver, VABufferID buffer, void **data, uint32_t flags);

    VAStatus check_mapped(VAStatus status, VABufferID buffer, void *const *data);
    std::shared_ptr<DecodeTarget> find(VASurfaceID surface);
    std::optional<VASurfaceDecodeMBErrors> first_error(VASurfaceID surface);
    template <class Sync> VAStatus record(DecodeTarget &target, Sync sync);

    VADisplayContext display_;
    VADriverContext *const real_;
    Driver driver_;
    VADriverVTable calls_;
    std::optional<std::chrono::milliseconds> field_timeout_;
    std::atomic<VAStatus> error_{VA_STATUS_SUCCESS};
    std::atomic<Rejection> rejection_{Rejection::none};
    std::atomic<bool> decodes_{false};
    std::atomic<uint64_t> pictures_{0};
    std::atomic<VASurfaceID> open_picture_{VA_INVALID_SURFACE};
    std::mutex query_mutex_; // The driver has one place for a context's errors.
    std::mutex mutex_;       // Never held in a call of the driver.
    std::condition_variable picture_taken_;
    std::map<VASurfaceID, std::weak_ptr<DecodeTarget>> targets_;
};

// For a codec that the driver lists, and of which it takes no picture.
Error first_picture_refused();

} // namespace stateful::va
