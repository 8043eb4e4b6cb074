#include "backends/vpl/decode_session.h"

#include "backends/vpl/codec_table.h"

#include <algorithm>
#include <utility>

namespace stateful::vpl {
namespace {

mfxBitstream bitstream_of(const AccessUnit &unit)
{
    mfxBitstream bitstream{};
    bitstream.Data = const_cast<mfxU8 *>(unit.data.data());
    bitstream.DataLength = bitstream.MaxLength = unit.data.size();
    bitstream.DataFlag = MFX_BITSTREAM_COMPLETE_FRAME;
    bitstream.TimeStamp = unit.serial;
    return bitstream;
}

Rect visible_part(const mfxFrameInfo &info, const DecodeSession::Plan &plan)
{
    // The runtime rounds odd sizes of the first two up, and does not know of a container that crops H.264.
    if (plan.codec == Codec::jpeg || plan.codec == Codec::mpeg2 || plan.codec == Codec::h264)
        return plan.visible;
    return {info.CropX, info.CropY, {info.CropW, info.CropH}};
}

} // namespace

Result<std::unique_ptr<DecodeSession>> DecodeSession::open(const std::shared_ptr<va::Display> &display,
                                                           const Plan &plan, const AccessUnit &first)
{
    auto session = Session::open(display);
    RETURN_IF_FAILED(session);
    std::unique_ptr<DecodeSession> decoder(new DecodeSession(std::move(*session), plan));
    RETURN_IF_FAILED(decoder->start(first));
    return decoder;
}

Status DecodeSession::start(const AccessUnit &first)
{
    mfxVideoParam parameters{};
    parameters.mfx.CodecId = gpu_codec(plan_.codec).id;
    mfxBitstream headers = bitstream_of(first);
    RETURN_IF_FAILED(checked(MFXVideoDECODE_DecodeHeader(session_->handle(), &headers, &parameters),
                             "read the stream's headers"));

    describe_pixels(parameters.mfx.FrameInfo, plan_.pixels);
    parameters.IOPattern = MFX_IOPATTERN_OUT_VIDEO_MEMORY;
    // The H.264 decoder counts the pictures that wait to be shown, and would let the GPU run dry. Many
    // streams state only a loose bound, and each place may cost a surface.
    constexpr unsigned most_waiting = 2;
    parameters.AsyncDepth =
        plan_.depth + (plan_.codec == Codec::h264 ? std::min(plan_.reordered, most_waiting) : 0);
    // These fields share their place with JPEG's.
    if (has_nal_units(plan_.codec))
        parameters.mfx.DecodedOrder = plan_.reordered == 0;
    if (plan_.codec == Codec::vp9)
        parameters.mfx.EnableReallocRequest = MFX_CODINGOPTION_ON;

    const mfxStatus status = MFXVideoDECODE_Init(session_->handle(), &parameters);
    if (status < MFX_ERR_NONE || status == MFX_WRN_PARTIAL_ACCELERATION)
        return fail(error_of(status, "start decoding this stream"));
    parameters_ = parameters;
    info_ = parameters.mfx.FrameInfo;
    return {};
}

RawFormat DecodeSession::format() const
{
    return {plan_.pixels, {info_.Width, info_.Height}, visible_part(info_, plan_), true};
}

void DecodeSession::begin(AccessUnitPtr unit)
{
    unit_ = std::move(unit);
    if (unit_)
        bitstream_ = bitstream_of(*unit_);
}

// The VP9 decoder's threads lengthen a list, with no lock, when a slot of a higher number is shown. So the
// first picture takes the last slot, and no other is under way beside it.
bool DecodeSession::starts_alone() const
{
    return plan_.codec == Codec::vp9 && !has_shown_;
}

// Null if all are taken.
Result<Slot *> DecodeSession::work_slot(va::SurfacePool &pool)
{
    Slot *slot = session_->vacant_slot();
    if (slot && starts_alone() && !session_->slots().back().surface())
        slot = &session_->slots().back();
    if (slot) {
        auto surface = pool.take({plan_.pixels, {info_.Width, info_.Height}});
        RETURN_IF_FAILED(surface);
        slot->target = session_->interposer().watch(*surface);
        slot->bind(std::move(*surface), info_);
    }
    return slot;
}

Result<Fed> DecodeSession::feed(va::SurfacePool &pool)
{
    RETURN_IF_FAILED(status_);
    if (starts_alone() && !promised_.empty())
        return Fed::busy;
    // Frames that are never shown must not pile up.
    if (unconfirmed_.size() > session_->slots().size()) {
        const auto confirmed = confirm_through(unconfirmed_.front().serial, {});
        RETURN_IF_FAILED(confirmed);
        if (!*confirmed)
            return Fed::busy;
    }
    const auto work = work_slot(pool);
    RETURN_IF_FAILED(work);
    if (!*work)
        return Fed::busy;

    const mfxU32 unread = bitstream_.DataLength;
    mfxFrameSurface1 *output = nullptr;
    mfxSyncPoint point = nullptr;
    const mfxStatus status = MFXVideoDECODE_DecodeFrameAsync(
        session_->handle(), unit_ ? &bitstream_ : nullptr, &(*work)->frame, &output, &point);
    RETURN_IF_FAILED(session_->interposer().verdict());
    const bool took_surface = (*work)->locked();
    if (took_surface)
        unconfirmed_.push_back({bitstream_.TimeStamp, (*work)->target});
    if (point && output)
        promise(point, *output);
    if (session_->interposer().rejected_data())
        return refuse_unit();
    return interpret(status, took_surface || point || bitstream_.DataLength != unread);
}

// The runtime may show the picture all the same, with whatever its surface held.
Fed DecodeSession::refuse_unit()
{
    for (const Written &written : unconfirmed_)
        written.target->rejected |= written.serial == bitstream_.TimeStamp;
    return Fed::refused;
}

void DecodeSession::promise(mfxSyncPoint point, const mfxFrameSurface1 &frame)
{
    auto *slot = static_cast<Slot *>(frame.Data.MemId);
    slot->awaited++;
    // A frame that is shown again bears the time of its first showing.
    const uint64_t serial = gpu_codec(plan_.codec).reorders ? frame.Data.TimeStamp : bitstream_.TimeStamp;
    promised_.push_back({point, slot, serial, visible_part(frame.Info, plan_)});
}

Result<Fed> DecodeSession::interpret(mfxStatus status, bool progressed)
{
    switch (status) {
    case MFX_ERR_MORE_DATA:
        // The MPEG-2 decoder heeds neither low_delay nor DecodedOrder, but a drain loses it nothing.
        if (plan_.codec == Codec::mpeg2 && plan_.reordered == 0 && std::exchange(unit_, nullptr))
            return Fed::partly;
        return Fed::wholly;
    case MFX_ERR_NONE:
    case MFX_WRN_VIDEO_PARAM_CHANGED: // Said of every repeated sequence header.
    case MFX_ERR_MORE_SURFACE:
    case MFX_WRN_DEVICE_BUSY:
    case MFX_WRN_ALLOC_TIMEOUT_EXPIRED: return progressed ? Fed::partly : Fed::busy;
    case MFX_ERR_REALLOC_SURFACE: return plan_.codec == Codec::vp9 ? grow_surfaces() : Fed::misfit;
    case MFX_ERR_INCOMPATIBLE_VIDEO_PARAM: return Fed::misfit;
    case MFX_ERR_GPU_HANG:
    case MFX_ERR_DEVICE_FAILED:
    case MFX_ERR_DEVICE_LOST:
    case MFX_ERR_ABORTED: return fail(session_->loss(status, "decode"));
    // The driver has not failed, so the rest are its many words for damage.
    default: return status > MFX_ERR_NONE ? Fed::partly : Fed::refused;
    }
}

// A VP9 frame may be larger than its references.
Result<Fed> DecodeSession::grow_surfaces()
{
    mfxVideoParam now{};
    RETURN_IF_FAILED(checked(MFXVideoDECODE_GetVideoParam(session_->handle(), &now), "tell the new size"));
    const Size needed{now.mfx.FrameInfo.Width, now.mfx.FrameInfo.Height};
    if (needed.fits_in({info_.Width, info_.Height}))
        return Fed::misfit;
    info_.Width = std::max<int>(info_.Width, needed.width);
    info_.Height = std::max<int>(info_.Height, needed.height);
    return Fed::partly;
}

// Whether the pictures of all units up to that one are complete.
Result<bool> DecodeSession::confirm_through(uint64_t serial, std::chrono::milliseconds limit)
{
    for (; !unconfirmed_.empty() && unconfirmed_.front().serial <= serial; unconfirmed_.pop_front()) {
        const auto progress = session_->interposer().wait(*unconfirmed_.front().target, limit);
        RETURN_IF_FAILED(progress);
        if (*progress == va::Progress::running)
            return false;
        // The codecs that do not reorder have frames that are never shown.
        damage_untold_ |= *progress == va::Progress::damaged && !gpu_codec(plan_.codec).reorders;
    }
    return true;
}

// The driver has the last word, on this picture and on all that were decoded before it.
Result<bool> DecodeSession::await(Promise &promise, std::chrono::milliseconds limit)
{
    const auto &target = promise.slot->target;
    if (promise.point) {
        auto finished = session_->sync(promise.point, limit);
        // The runtime also fails a picture for the hang of a later one.
        if (finished == false || (!finished && !session_->interposer().was_drawn_on(*target)))
            return finished;
        if (!finished)
            status_ = fail(finished.error());
        promise.point = nullptr;
    }
    const auto written = std::ranges::find(unconfirmed_, target, &Written::target);
    return written == unconfirmed_.end() ? true : confirm_through(written->serial, limit);
}

Result<std::optional<Decoded>> DecodeSession::take(std::chrono::milliseconds limit)
{
    Promise &next = promised_.front();
    const auto finished = await(next, limit);
    RETURN_IF_FAILED(finished);
    if (!*finished)
        return std::nullopt;
    const auto progress = session_->interposer().wait(*next.slot->target, limit);
    RETURN_IF_FAILED(progress);
    if (*progress == va::Progress::running)
        return std::nullopt;

    const va::SurfacePtr &surface = next.slot->surface();
    Decoded decoded{next.serial,
                    {{plan_.pixels, surface->size, next.visible, true}, surface},
                    next.slot->frame.Data.Corrupted != 0 || *progress == va::Progress::damaged};
    decoded.damaged |= std::exchange(damage_untold_, false);
    next.slot->awaited--;
    promised_.pop_front();
    has_shown_ = true;
    return decoded;
}

// Reset would wait for the GPU without limit, so everything is complete before it.
bool DecodeSession::rewind()
{
    constexpr std::chrono::milliseconds limit{20};
    while (!promised_.empty())
        if (!take(limit).value_or(std::nullopt))
            return false;
    unit_.reset();
    if (!status_ || confirm_through(UINT64_MAX, limit) != true)
        return false;
    damage_untold_ = false;
    // Where nothing is held back, the next keyframe replaces all that is left.
    return !gpu_codec(plan_.codec).reorders ||
           MFXVideoDECODE_Reset(session_->handle(), &parameters_) == MFX_ERR_NONE;
}

} // namespace stateful::vpl
