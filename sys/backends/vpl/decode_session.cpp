#include "backends/vpl/decode_session.h"

#include "backends/vpl/codec_table.h"
#include "backends/vpl/vp8_padding.h"
#include "core/log.h"

#include <algorithm>
#include <utility>

namespace stateful::vpl {
namespace {

// The driver's table of a context's render targets. With more surfaces it loses pictures, or crashes.
constexpr size_t max_render_targets = 127;

// In this process, which has one driver. A picture that it then refuses is damaged.
std::atomic<bool> &has_ever_decoded(Codec codec)
{
    static std::vector<std::atomic<bool>> flags(codecs().size());
    return flags[size_t(codec)];
}

mfxBitstream bitstream_of(const AccessUnit &unit)
{
    mfxBitstream bitstream{};
    bitstream.Data = const_cast<mfxU8 *>(unit.data.data());
    bitstream.DataLength = bitstream.MaxLength = unit.data.size();
    bitstream.DataFlag = MFX_BITSTREAM_COMPLETE_FRAME;
    bitstream.TimeStamp = unit.serial;
    return bitstream;
}

Rect visible_part(const mfxFrameInfo &info, const DecodeSession::Config &config)
{
    // The runtime rounds odd sizes of the first two up, and does not know of a container that crops H.264.
    if (config.codec == Codec::jpeg || config.codec == Codec::mpeg2 || config.codec == Codec::h264)
        return config.visible;
    return {info.CropX, info.CropY, {info.CropW, info.CropH}};
}

} // namespace

Result<std::unique_ptr<DecodeSession>> DecodeSession::open(const std::shared_ptr<va::Display> &display,
                                                           const Config &config, const AccessUnit &first)
{
    auto session = Session::open(display);
    RETURN_IF_FAILED(session);
    std::unique_ptr<DecodeSession> decoder(new DecodeSession(std::move(*session), config, display));
    RETURN_IF_FAILED(decoder->start(first));
    return decoder;
}

Status DecodeSession::start(const AccessUnit &first)
{
    mfxVideoParam parameters{};
    parameters.mfx.CodecId = gpu_codec(config_.codec).id;
    mfxBitstream headers = bitstream_of(first);
    RETURN_IF_FAILED(checked(MFXVideoDECODE_DecodeHeader(session_->handle(), &headers, &parameters),
                             "read the stream's headers"));

    describe_pixels(parameters.mfx.FrameInfo, config_.pixels);
    parameters.IOPattern = MFX_IOPATTERN_OUT_VIDEO_MEMORY;
    // The H.264 decoder counts the pictures that wait to be shown, and would let the GPU run dry. Many
    // streams state only a loose bound, and each place may cost a surface.
    constexpr unsigned most_waiting = 2;
    parameters.AsyncDepth =
        config_.depth + (config_.codec == Codec::h264 ? std::min(config_.reordered, most_waiting) : 0);
    // These fields share their place with JPEG's.
    if (has_nal_units(config_.codec))
        parameters.mfx.DecodedOrder = config_.reordered == 0;
    if (config_.codec == Codec::vp9)
        parameters.mfx.EnableReallocRequest = MFX_CODINGOPTION_ON;

    if (config_.codec == Codec::h264 || config_.codec == Codec::mpeg2)
        session_->interposer().sync_between_fields(config_.watchdog);

    const mfxStatus status = MFXVideoDECODE_Init(session_->handle(), &parameters);
    if (status < MFX_ERR_NONE || status == MFX_WRN_PARTIAL_ACCELERATION)
        return fail(error_of(status, "start decoding this stream"));
    parameters_ = parameters;
    info_ = parameters.mfx.FrameInfo;
    LOG(info, vpl, "decoding to ", format(), ": AsyncDepth ", parameters.AsyncDepth, ", ",
        session_->slots().size(), " surfaces at most, ", config_.reordered, " pictures reordered");
    return {};
}

RawFormat DecodeSession::format() const
{
    return {config_.pixels, {info_.Width, info_.Height}, visible_part(info_, config_), true};
}

bool DecodeSession::is_short_of_surfaces(const va::SurfacePool &pool) const
{
    return pool.in_use() + outgrown_surfaces_ + session_->slots().size() >= max_render_targets;
}

void DecodeSession::begin(AccessUnitPtr unit)
{
    unit_ = unit && config_.codec == Codec::vp8 ? padded_vp8(std::move(unit)) : std::move(unit);
    outputs_of_unit_ = 0;
    if (unit_)
        bitstream_ = bitstream_of(*unit_);
}

// The VP9 decoder's threads lengthen a list, with no lock, when a slot of a higher number is shown. So the
// first picture takes the last slot, and no other is under way beside it.
bool DecodeSession::is_first_vp9_picture() const
{
    return config_.codec == Codec::vp9 && !has_shown_;
}

// Null if all are taken.
Result<Slot *> DecodeSession::work_slot(va::SurfacePool &pool)
{
    Slot *slot = session_->free_slot();
    if (slot && is_first_vp9_picture() && !session_->slots().back().surface())
        slot = &session_->slots().back();
    if (slot) {
        auto surface = pool.take({config_.pixels, {info_.Width, info_.Height}});
        RETURN_IF_FAILED(surface);
        slot->target = session_->interposer().watch(*surface);
        slot->bind(std::move(*surface), info_);
    }
    return slot;
}

Result<FeedResult> DecodeSession::feed(va::SurfacePool &pool)
{
    RETURN_IF_FAILED(status_);
    if (is_first_vp9_picture() && !pending_.empty())
        return FeedResult::busy;
    // Frames that are never shown must not pile up.
    if (unconfirmed_.size() > session_->slots().size()) {
        const auto confirmed = confirm_through(unconfirmed_.front().serial, {});
        RETURN_IF_FAILED(confirmed);
        if (!*confirmed)
            return FeedResult::busy;
    }
    const auto work = work_slot(pool);
    RETURN_IF_FAILED(work);
    if (!*work)
        return FeedResult::busy;

    const mfxU32 unread = bitstream_.DataLength;
    mfxFrameSurface1 *output = nullptr;
    mfxSyncPoint point = nullptr;
    const mfxStatus status = MFXVideoDECODE_DecodeFrameAsync(
        session_->handle(), unit_ ? &bitstream_ : nullptr, &(*work)->frame, &output, &point);
    RETURN_IF_FAILED(session_->interposer().status());
    // The runtime's threads may be done with the surface, and have unlocked it, by now.
    const bool took_surface = (*work)->locked() || (point && output == &(*work)->frame) ||
                              session_->interposer().was_submitted(*(*work)->target);
    if (took_surface)
        unconfirmed_.push_back({bitstream_.TimeStamp, (*work)->target});
    if (point && output)
        add_pending(point, *output);
    if (const auto rejection = session_->interposer().take_rejection(); rejection != Rejection::none)
        return reject_unit(rejection);
    return interpret(status, pool, took_surface || point || bitstream_.DataLength != unread);
}

Result<FeedResult> DecodeSession::reject_unit(Rejection rejection)
{
    LOG(frame, vpl, "the driver has rejected unit ", bitstream_.TimeStamp);
    if (rejection == Rejection::execution && !has_decoded() && !has_ever_decoded(config_.codec) && unit_ &&
        !unit_->damaged)
        return fail(va::first_picture_refused());
    // The runtime may show the picture all the same, with whatever its surface held.
    for (const Submission &submission : unconfirmed_)
        submission.target->rejected |= submission.serial == bitstream_.TimeStamp;
    return FeedResult::refused;
}

void DecodeSession::add_pending(mfxSyncPoint point, const mfxFrameSurface1 &frame)
{
    auto *slot = static_cast<Slot *>(frame.Data.MemId);
    slot->pending_outputs++;
    // A frame that is shown again bears the time of its first showing.
    const uint64_t serial = gpu_codec(config_.codec).reorders ? frame.Data.TimeStamp : bitstream_.TimeStamp;
    const bool is_lower_layer = unit_ && outputs_of_unit_++ < unit_->lower_layers;
    pending_.push_back({point, slot, serial, visible_part(frame.Info, config_), is_lower_layer});
}

Result<FeedResult> DecodeSession::interpret(mfxStatus status, const va::SurfacePool &pool, bool progressed)
{
    switch (status) {
    case MFX_ERR_MORE_DATA:
        // The MPEG-2 decoder heeds neither low_delay nor DecodedOrder, but a drain loses it nothing.
        if (config_.codec == Codec::mpeg2 && config_.reordered == 0 && std::exchange(unit_, nullptr))
            return FeedResult::partial;
        return FeedResult::complete;
    case MFX_ERR_NONE:
    case MFX_WRN_VIDEO_PARAM_CHANGED: // Said of every repeated sequence header.
    case MFX_ERR_MORE_SURFACE:
    case MFX_WRN_DEVICE_BUSY:
    case MFX_WRN_ALLOC_TIMEOUT_EXPIRED: return progressed ? FeedResult::partial : FeedResult::busy;
    case MFX_ERR_REALLOC_SURFACE:
        return config_.codec == Codec::vp9 ? grow_surfaces(pool) : FeedResult::incompatible;
    case MFX_ERR_INCOMPATIBLE_VIDEO_PARAM: return FeedResult::incompatible;
    case MFX_ERR_GPU_HANG:
    case MFX_ERR_DEVICE_FAILED:
    case MFX_ERR_DEVICE_LOST:
    case MFX_ERR_ABORTED: return fail(session_->loss(status, "decode"));
    // The driver has not failed, so the rest are its many words for damage.
    default: return status > MFX_ERR_NONE ? FeedResult::partial : FeedResult::refused;
    }
}

// A VP9 frame may be larger than its references.
Result<FeedResult> DecodeSession::grow_surfaces(const va::SurfacePool &pool)
{
    mfxVideoParam now{};
    RETURN_IF_FAILED(checked(MFXVideoDECODE_GetVideoParam(session_->handle(), &now), "tell the new size"));
    const Size needed{now.mfx.FrameInfo.Width, now.mfx.FrameInfo.Height};
    if (needed.fits_in({info_.Width, info_.Height}) || is_short_of_surfaces(pool))
        return FeedResult::incompatible;
    LOG(info, vpl, "the surfaces grow to hold ", needed);
    outgrown_surfaces_ += pool.in_use();
    info_.Width = std::max<int>(info_.Width, needed.width);
    info_.Height = std::max<int>(info_.Height, needed.height);
    return FeedResult::partial;
}

// Whether the pictures of all units up to that one are complete.
Result<bool> DecodeSession::confirm_through(uint64_t serial, std::chrono::milliseconds limit)
{
    for (; !unconfirmed_.empty() && unconfirmed_.front().serial <= serial; unconfirmed_.pop_front()) {
        const Submission &submission = unconfirmed_.front();
        const auto status = session_->interposer().wait(*submission.target, limit);
        RETURN_IF_FAILED(status);
        if (*status == va::DecodeStatus::running)
            return false;
        if (*status == va::DecodeStatus::failed && !failed_serial_)
            failed_serial_ = submission.serial;
        // The codecs that do not reorder have frames that are never shown.
        hidden_damage_ |= *status != va::DecodeStatus::complete && !gpu_codec(config_.codec).reorders;
    }
    return true;
}

// The driver has the last word, on this picture and on all that were decoded before it.
Result<bool> DecodeSession::await(PendingOutput &pending, std::chrono::milliseconds limit)
{
    const auto &target = pending.slot->target;
    if (pending.point) {
        auto finished = session_->sync(pending.point, limit);
        // The runtime also fails a picture for the hang of a later one.
        if (finished == false || (!finished && !session_->interposer().was_submitted(*target)))
            return finished;
        if (!finished)
            status_ = fail(finished.error());
        pending.point = nullptr;
    }
    return confirm_through(pending.serial, limit);
}

Result<std::optional<Decoded>> DecodeSession::take(std::chrono::milliseconds limit)
{
    PendingOutput &next = pending_.front();
    const auto finished = await(next, limit);
    RETURN_IF_FAILED(finished);
    if (!*finished)
        return std::nullopt;
    const auto status = session_->interposer().wait(*next.slot->target, limit);
    RETURN_IF_FAILED(status);
    if (*status == va::DecodeStatus::running)
        return std::nullopt;
    if (failed_serial_)
        RETURN_IF_FAILED(resets_.check());

    if (next.is_lower_layer) {
        hidden_damage_ |= next.slot->frame.Data.Corrupted != 0;
        next.slot->pending_outputs--;
        pending_.pop_front();
        return pending_.empty() ? std::nullopt : take(limit);
    }

    const va::SurfacePtr &surface = next.slot->surface();
    Decoded decoded{next.serial,
                    {{config_.pixels, surface->size, next.visible, true}, surface},
                    next.slot->frame.Data.Corrupted != 0 || *status != va::DecodeStatus::complete,
                    std::exchange(failed_serial_, std::nullopt)};
    decoded.damaged |= std::exchange(hidden_damage_, false);
    if (!decoded.damaged)
        has_ever_decoded(config_.codec) = true;
    next.slot->pending_outputs--;
    pending_.pop_front();
    has_shown_ = true;
    return decoded;
}

// Reset would wait for the GPU without limit, so everything is complete before it.
bool DecodeSession::rewind()
{
    constexpr std::chrono::milliseconds limit{20};
    while (!pending_.empty())
        if (!take(limit).value_or(std::nullopt))
            return false;
    unit_.reset();
    if (!status_ || confirm_through(UINT64_MAX, limit) != true || failed_serial_)
        return false;
    hidden_damage_ = false;
    // Where nothing is held back, the next keyframe replaces all that is left.
    return !gpu_codec(config_.codec).reorders ||
           MFXVideoDECODE_Reset(session_->handle(), &parameters_) == MFX_ERR_NONE;
}

} // namespace stateful::vpl
