// One run of the runtime's decoder, from a resume point on.
#pragma once

#include "backends/vpl/session.h"
#include "core/decoder_engine.h"
#include "va/surface_pool.h"

namespace stateful::vpl {

// Where a call of the decoder has left the unit, or the drain.
enum class Fed {
    partly,  // Call again.
    wholly,  // It wants the next unit.
    busy,    // Nothing happened: call again when some work has finished.
    misfit,  // The unit's headers need another session.
    refused, // It can make nothing of the unit.
};

class DecodeSession {
public:
    struct Plan {
        Codec codec;
        PixelFormat pixels;
        unsigned depth;
        unsigned reordered; // With 0, nothing need be held back.
        Rect visible;       // By the stream's headers.
    };

    static Result<std::unique_ptr<DecodeSession>> open(const std::shared_ptr<va::Display> &display,
                                                       const Plan &plan, const AccessUnit &first);

    RawFormat format() const;
    bool has_decoded() const { return session_->interposer().pictures() > 0; }

    // Null begins a drain.
    void begin(AccessUnitPtr unit);
    // After an error, the pictures that were promised before it can still be taken.
    Result<Fed> feed(va::SurfacePool &pool);

    // The pictures that the runtime has promised, in display order.
    size_t in_flight() const { return promised_.size(); }
    // The first of them, if it is complete within the limit.
    Result<std::optional<Decoded>> take(std::chrono::milliseconds limit);

    // Forgets all units and pictures. False if the GPU or the runtime does not go along at once: the session
    // is then of no more use.
    bool rewind();

private:
    struct Promise {
        mfxSyncPoint point;
        Slot *slot;
        uint64_t serial;
        Rect visible;
    };
    struct Written {
        uint64_t serial;
        std::shared_ptr<va::Target> target;
    };

    DecodeSession(std::unique_ptr<Session> session, const Plan &plan)
        : plan_(plan), session_(std::move(session))
    {
    }
    Status start(const AccessUnit &first);
    bool starts_alone() const;
    Result<Slot *> work_slot(va::SurfacePool &pool);
    void promise(mfxSyncPoint point, const mfxFrameSurface1 &frame);
    Result<Fed> interpret(mfxStatus status, bool progressed);
    Result<Fed> grow_surfaces();
    Fed refuse_unit();
    Result<bool> await(Promise &promise, std::chrono::milliseconds limit);
    Result<bool> confirm_through(uint64_t serial, std::chrono::milliseconds limit);

    Plan plan_;
    mfxVideoParam parameters_{};
    mfxFrameInfo info_{};
    AccessUnitPtr unit_;
    mfxBitstream bitstream_{};
    std::deque<Written> unconfirmed_; // In decoding order, shown or not.
    std::deque<Promise> promised_;
    bool damage_untold_ = false, has_shown_ = false;
    Status status_;
    // Last, so that it closes while all that it refers to is still there.
    std::unique_ptr<Session> session_;
};

} // namespace stateful::vpl
