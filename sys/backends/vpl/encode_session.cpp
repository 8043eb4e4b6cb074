#include "backends/vpl/encode_session.h"

#include "backends/vpl/adjustments.h"
#include "backends/vpl/h264_prefixes.h"
#include "backends/vpl/vp9_colour.h"
#include "core/log.h"

#include <algorithm>
#include <utility>

namespace stateful::vpl {
namespace {

// Room for noise at the finest quantiser. Pages that no frame reaches cost nothing.
size_t worst_frame_bytes(const mfxFrameInfo &info)
{
    const size_t half_samples_per_pixel = info.ChromaFormat == MFX_CHROMAFORMAT_YUV420 ? 3 : 6;
    return size_t(info.Width) * info.Height * half_samples_per_pixel + 0x10000;
}

FrameType type_of(const mfxBitstream &bitstream, bool keyframe)
{
    if (keyframe)
        return FrameType::key;
    return bitstream.FrameType & MFX_FRAMETYPE_B ? FrameType::bidirectional : FrameType::predicted;
}

} // namespace

EncodeSession::EncodeSession(std::unique_ptr<Session> session, const EncoderConfig &config,
                             const EncodePath &path)
    : codec_(config.codec), colour_(config.colour), max_regions_(path.regions), parameters_(config, path),
      session_(std::move(session))
{
}

Result<std::unique_ptr<EncodeSession>> EncodeSession::open(const std::shared_ptr<va::Display> &display,
                                                           const EncoderConfig &config, EncodePath path)
{
    auto session = Session::open(display);
    RETURN_IF_FAILED(session);
    if (path.looks_ahead) {
        if (const char *obstacle = lookahead_obstacle(config, (*session)->version())) {
            LOG(info, vpl, "no look-ahead: ", obstacle);
            path.looks_ahead = false;
        }
    }
    std::unique_ptr<EncodeSession> encoder(new EncodeSession(std::move(*session), config, path));
    const Status status = encoder->start(config);
    if (!status && status.error().code == Errc::unsupported && std::exchange(path.looks_ahead, false)) {
        LOG(info, vpl, "trying without look-ahead. ", status.error().message);
        return open(display, config, path);
    }
    RETURN_IF_FAILED(status);
    return encoder;
}

Status EncodeSession::start(const EncoderConfig &config)
{
    const EncodeParameters asked = parameters_;
    const auto init = [&] { return MFXVideoENCODE_Init(session_->handle(), parameters_.linked()); };
    LOG(info, vpl, "asking for ", parameters_);
    mfxStatus status = init();
    if (status < MFX_ERR_NONE && error_of(status, "").code == Errc::unsupported) {
        // Query corrects or clears the fields that Init refuses.
        MFXVideoENCODE_Query(session_->handle(), EncodeParameters(asked).linked(), parameters_.linked());
        RETURN_IF_FAILED(check_essentials(config, asked, parameters_));
        status = init();
    }
    if (status < MFX_ERR_NONE || status == MFX_WRN_PARTIAL_ACCELERATION)
        return fail(explain_refusal(config, status));
    RETURN_IF_FAILED(read_parameters());
    window_ = ReferenceWindow(parameters_.reference_window());
    // Runtime 22.6 refuses every AV1 Reset, over an extension that it has itself added to the parameters.
    // 25.1 refuses some.
    can_reset_ = !parameters_.looks_ahead() && (codec_ != Codec::av1 || reset(parameters_));
    return check_essentials(config, asked, parameters_);
}

Status EncodeSession::read_parameters()
{
    RETURN_IF_FAILED(checked(MFXVideoENCODE_GetVideoParam(session_->handle(), parameters_.linked()),
                             "tell the settings in force"));
    LOG(info, vpl, "in force: ", parameters_);
    output_bytes_ = std::max(output_bytes_, worst_frame_bytes(parameters_.video().mfx.FrameInfo));
    return {};
}

std::optional<EncodeParameters> EncodeSession::query(EncodeParameters wanted) const
{
    EncodeParameters answer = wanted;
    if (MFXVideoENCODE_Query(session_->handle(), wanted.linked(), answer.linked()) < MFX_ERR_NONE)
        return std::nullopt;
    return answer;
}

Status EncodeSession::reset(EncodeParameters next)
{
    const mfxStatus status = MFXVideoENCODE_Reset(session_->handle(), next.linked_for_reset());
    if (status < MFX_ERR_NONE)
        return fail(session_->loss(status, "change the settings"));
    return read_parameters();
}

void EncodeSession::fill_control(Input &input, const RawFrame &frame, unsigned qp) const
{
    input.control.ExtParam = input.extensions.data();
    const auto attach = [&](auto &extension, mfxU32 id) {
        input.extensions[input.control.NumExtParam++] = with_header(extension, id);
    };
    if (input.references)
        attach(*input.references, MFX_EXTBUFF_AVC_REFLIST_CTRL);
    if (input.keyframe && codec_ != Codec::jpeg)
        input.control.FrameType =
            MFX_FRAMETYPE_I | (codec_ == Codec::vp9 ? 0 : MFX_FRAMETYPE_IDR | MFX_FRAMETYPE_REF);
    input.control.QP = parameters_.quantiser(qp);

    const mfxFrameInfo &info = parameters_.video().mfx.FrameInfo;
    const int block = codec_ == Codec::h264 ? 16 : 32;
    for (const auto &[area, qp_delta] : frame.regions) {
        if (input.regions.NumROI == std::min<size_t>(max_regions_, std::size(input.regions.ROI)))
            break;
        auto &region = input.regions.ROI[input.regions.NumROI++];
        region.Left = area.x / block * block;
        region.Top = area.y / block * block;
        region.Right = std::min<int>(round_up(area.x + area.size.width, block), info.Width);
        region.Bottom = std::min<int>(round_up(area.y + area.size.height, block), info.Height);
        region.DeltaQP = mfxI16(std::clamp(qp_delta, -51, 51));
    }
    if (input.regions.NumROI > 0) {
        input.regions.ROIMode = MFX_ROI_MODE_QP_DELTA;
        attach(input.regions, MFX_EXTBUFF_ENCODER_ROI);
    }
    if (input.control.NumExtParam == 0)
        input.control.ExtParam = nullptr;
}

Result<EncodeSession::FeedResult> EncodeSession::feed(const RawFrame &frame, unsigned qp)
{
    // The VP9 encoder crashes in closing if a frame waits behind one that the driver has refused.
    RETURN_IF_FAILED(session_->interposer().status());
    pictures_started_ = session_->interposer().pictures();
    if (codec_ == Codec::vp9 && pictures_started_ < frames_taken_)
        return FeedResult::busy;

    Slot *slot = session_->free_slot();
    if (!slot)
        slot = &session_->slots().emplace_back();
    slot->bind(va::surface_of(frame.picture), parameters_.video().mfx.FrameInfo);
    slot->frame.Data.TimeStamp = frame.id;
    slot->frame.Data.FrameOrder = mfxU32(frames_taken_);

    Input &input = inputs_[frame.id];
    input.slot = slot;
    input.keyframe =
        frame.keyframe || codec_ == Codec::jpeg || (frame.lost && !window_.lose_from(*frame.lost));
    if (!input.keyframe)
        input.references = window_.lists();
    fill_control(input, frame, qp);
    auto fed = call(&input);
    if (fed == FeedResult::busy) {
        inputs_.erase(frame.id);
    } else {
        slot->pending_outputs++;
        latest_keyframe_ = input.keyframe ? frames_taken_ : latest_keyframe_;
        input.layer = temporal_layer(parameters_.layers(), frames_taken_ - latest_keyframe_);
        window_.add(frame.id, mfxU32(frames_taken_++), input.keyframe);
    }
    return fed;
}

Result<EncodeSession::FeedResult> EncodeSession::feed_nothing()
{
    return call(nullptr);
}

void EncodeSession::await_start(std::chrono::milliseconds limit)
{
    session_->interposer().await_more_than(pictures_started_, limit);
}

mfxBitstream &EncodeSession::spare_bitstream()
{
    if (spare_.empty())
        spare_.push_back(std::make_unique<Output>());
    Output &output = *spare_.back();
    const size_t capacity = std::max<size_t>(output.bitstream.MaxLength, output_bytes_);
    if (output.bitstream.MaxLength < capacity)
        output.memory = std::make_unique_for_overwrite<mfxU8[]>(capacity);
    output.bitstream = {};
    output.bitstream.Data = output.memory.get();
    output.bitstream.MaxLength = capacity;
    return output.bitstream;
}

Result<EncodeSession::FeedResult> EncodeSession::call(Input *input)
{
    RETURN_IF_FAILED(session_->interposer().status());
    mfxSyncPoint point = nullptr;
    const mfxStatus status =
        MFXVideoENCODE_EncodeFrameAsync(session_->handle(), input ? &input->control : nullptr,
                                        input ? &input->slot->frame : nullptr, &spare_bitstream(), &point);
    // The runtime wants room for its whole rate control buffer, and says so before it takes the frame.
    if (status == MFX_ERR_NOT_ENOUGH_BUFFER && output_bytes_ <= UINT32_MAX / 2) {
        output_bytes_ *= 2;
        return call(input);
    }
    if (status == MFX_WRN_DEVICE_BUSY)
        return FeedResult::busy;
    if (status == MFX_ERR_MORE_DATA)
        return input ? FeedResult::taken : FeedResult::empty;
    if (status < MFX_ERR_NONE)
        return fail(session_->loss(status, "encode"));
    if (point) {
        spare_.back()->point = point;
        pending_.push_back(std::move(spare_.back()));
        spare_.pop_back();
    }
    return FeedResult::taken;
}

Result<std::optional<Encoded>> EncodeSession::take(std::chrono::milliseconds limit)
{
    const auto finished = session_->sync(pending_.front()->point, limit);
    RETURN_IF_FAILED(finished);
    if (!*finished)
        return std::nullopt;
    spare_.push_back(std::move(pending_.front()));
    pending_.pop_front();

    // The runtime reports success for a failed task that it has since used again.
    const mfxBitstream &bitstream = spare_.back()->bitstream;
    const auto input = inputs_.find(bitstream.TimeStamp);
    if (bitstream.DataLength == 0 || input == inputs_.end()) {
        RETURN_IF_FAILED(session_->interposer().status());
        return fail(Errc::io, "The GPU lost a frame in encoding.");
    }

    // A copy of the right size lets downstream keep any number of frames, and the few large buffers stay
    // warm.
    std::vector<uint8_t> data;
    data.reserve(bitstream.DataLength + Bytes::padding);
    data.assign(bitstream.Data + bitstream.DataOffset,
                bitstream.Data + bitstream.DataOffset + bitstream.DataLength);
    // The VP9 encoder knows no endless GOP, and adds a keyframe every 65,535 frames.
    const bool keyframe = codec_ == Codec::vp9 ? is_vp9_keyframe(data) : input->second.keyframe;
    if (codec_ == Codec::vp9 && keyframe)
        write_vp9_colour(data, colour_);
    if (codec_ == Codec::h264 && parameters_.layers() > 1)
        remove_prefix_nal_units(data);
    Encoded encoded{input->first, Bytes::padded(std::move(data)), type_of(bitstream, keyframe),
                    input->second.layer};

    input->second.slot->pending_outputs--;
    inputs_.erase(input);
    session_->release_surfaces();
    return encoded;
}

} // namespace stateful::vpl
