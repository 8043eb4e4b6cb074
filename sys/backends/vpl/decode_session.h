// One run of the runtime's decoder, from a resume point on.
#pragma once

#include "backends/vpl/session.h"
#include "core/decoder_engine.h"
#include "va/reset_monitor.h"
#include "va/surface_pool.h"

namespace stateful::vpl {

// Where a call of the decoder has left the unit, or the drain.
enum class FeedResult {
    partial,      // Call again.
    complete,     // It wants the next unit.
    busy,         // Nothing happened: call again when some work has finished.
    incompatible, // The unit's headers need another session.
    refused,      // It can make nothing of the unit.
};

class DecodeSession {
public:
    struct Config {
        Codec codec;
        PixelFormat pixels;
        unsigned depth;
        unsigned reordered; // With 0, nothing need be held back.
        Rect visible;       // By the stream's headers.
        std::chrono::milliseconds watchdog;
    };

    static Result<std::unique_ptr<DecodeSession>> open(const std::shared_ptr<va::Display> &display,
                                                       const Config &config, const AccessUnit &first);

    RawFormat format() const;
    bool has_decoded() const { return session_->interposer().pictures() > 0; }
    // Whether so many of the pool's surfaces are held that no further one may leave the engine.
    bool is_short_of_surfaces(const va::SurfacePool &pool) const;

    // Null begins a drain.
    void begin(AccessUnitPtr unit);
    // After an error, the pictures that had a sync point before it can still be taken.
    Result<FeedResult> feed(va::SurfacePool &pool);

    // The pictures that have a sync point, in display order.
    size_t in_flight() const { return pending_.size(); }
    // The first of them, if it is complete within the limit.
    Result<std::optional<Decoded>> take(std::chrono::milliseconds limit);

    // Forgets all units and pictures. False if the GPU or the runtime does not go along at once: the session
    // is then of no more use.
    bool rewind();

private:
    using Rejection = va::VaInterposer::Rejection;

    struct PendingOutput {
        mfxSyncPoint point;
        Slot *slot;
        uint64_t serial;
        Rect visible;
        bool is_lower_layer; // The runtime shows each spatial layer, and only the highest is a picture.
    };
    struct Submission {
        uint64_t serial;
        std::shared_ptr<va::DecodeTarget> target;
    };

    DecodeSession(std::unique_ptr<Session> session, const Config &config,
                  std::shared_ptr<va::Display> display)
        : config_(config), resets_(std::move(display)), session_(std::move(session))
    {
    }
    Status start(const AccessUnit &first);
    bool is_first_vp9_picture() const;
    Result<Slot *> work_slot(va::SurfacePool &pool);
    void add_pending(mfxSyncPoint point, const mfxFrameSurface1 &frame);
    Result<FeedResult> interpret(mfxStatus status, const va::SurfacePool &pool, bool progressed);
    Result<FeedResult> grow_surfaces(const va::SurfacePool &pool);
    Result<FeedResult> reject_unit(Rejection rejection);
    Result<bool> await(PendingOutput &pending, std::chrono::milliseconds limit);
    Result<bool> confirm_through(uint64_t serial, std::chrono::milliseconds limit);

    Config config_;
    mfxVideoParam parameters_{};
    mfxFrameInfo info_{};
    AccessUnitPtr unit_;
    mfxBitstream bitstream_{};
    unsigned outputs_of_unit_ = 0;
    std::deque<Submission> unconfirmed_; // In decoding order, shown or not.
    std::deque<PendingOutput> pending_;
    size_t outgrown_surfaces_ = 0; // Of smaller sizes, which the driver may still list.
    std::optional<uint64_t> failed_serial_;
    bool hidden_damage_ = false, has_shown_ = false;
    va::ResetMonitor resets_;
    Status status_;
    // Last, so that it closes while all that it refers to is still there.
    std::unique_ptr<Session> session_;
};

} // namespace stateful::vpl
