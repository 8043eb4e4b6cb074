// Sees the driver's failures that the oneVPL runtime hides.
//
// The runtime keeps quiet about a hang in decoding AV1, JPEG or a frame that is not shown, and in encoding
// JPEG. It drops the outcome of submitting an MPEG-2 picture, and forgets that of a task that it has used
// again. Elsewhere it reports a refused submission just as it does a damaged stream.
#pragma once

#include "va/surface.h"

#include <atomic>
#include <condition_variable>
#include <map>
#include <va/va_backend.h>

namespace stateful::va {

// One use of a surface by a decoder.
struct Target {
    SurfacePtr surface;
    bool rejected = false; // The driver found fault with the data, and has no outcome to tell.

    // The interposer's, under its lock. A frame of two fields is submitted twice.
    unsigned submitted = 0, answered = 0;
    VAStatus outcome = VA_STATUS_SUCCESS;
};

// A second handle to a display. Calls through it reach the same driver, and the display is left untouched.
// After a failure it lets no more work through, and after a hang no coded data back.
class VaInterposer {
public:
    explicit VaInterposer(const Display &display);
    VaInterposer(const VaInterposer &) = delete;

    VADisplay handle() { return &display_; }
    // Errc::io once the GPU has refused any work, or lost an encoder's.
    Status verdict() const;
    // The pictures that the driver has taken.
    uint64_t pictures() const { return pictures_; }
    void await_more_than(uint64_t pictures, std::chrono::milliseconds limit);

    // Follows the pictures on the surface for as long as the result is held.
    std::shared_ptr<Target> watch(SurfacePtr surface);
    bool was_drawn_on(const Target &target);
    // As Surface::wait. Where the runtime has had the answer, the driver is not asked again: it would also
    // wait for every later picture that refers to this one.
    Result<Progress> wait(Target &target, std::chrono::milliseconds limit);
    // Whether the driver has found fault with a decoder's data since this was last asked.
    bool rejected_data() { return rejected_data_.exchange(false); }

private:
    struct Driver : VADriverContext {
        VaInterposer *interposer;
    };

    static VaInterposer &of(VADriverContextP driver) { return *static_cast<Driver *>(driver)->interposer; }
    template <auto call, class... Arguments>
    static VAStatus submit(VADriverContextP driver, Arguments... arguments);
    template <auto call, class... Flags>
    static VAStatus map(VADriverContextP driver, VABufferID buffer, void **data, Flags... flags);
    static VAStatus begin_picture(VADriverContextP driver, VAContextID context, VASurfaceID surface);
    static VAStatus end_picture(VADriverContextP driver, VAContextID context);
    static VAStatus sync_surface(VADriverContextP driver, VASurfaceID surface);

    std::shared_ptr<Target> find(VASurfaceID surface);
    template <class Sync> VAStatus record(Target &target, Sync sync);

    VADisplayContext display_;
    VADriverContext *const real_;
    Driver driver_;
    VADriverVTable calls_;
    std::atomic<VAStatus> failure_{VA_STATUS_SUCCESS};
    std::atomic<bool> decodes_{false}, rejected_data_{false};
    std::atomic<uint64_t> pictures_{0};
    std::atomic<VASurfaceID> open_picture_{VA_INVALID_SURFACE};
    std::mutex mutex_; // Never held in a call of the driver.
    std::condition_variable picture_taken_;
    std::map<VASurfaceID, std::weak_ptr<Target>> targets_;
};

} // namespace stateful::va
