// The decoding engine: units go in as packets and frames come out as pictures, both uncopied.
#include "backends/libav/decoder_table.h"
#include "backends/libav/frames.h"
#include "backends/libav/libav.h"
#include "core/stream_limits.h"

#include <algorithm>
#include <deque>
#include <utility>

namespace stateful::libav {
namespace {

static_assert(Bytes::padding >= AV_INPUT_BUFFER_PADDING_SIZE);

RawFormat expected_format(const CodedFormat &coded)
{
    Sampling sampling = coded.sampling;
    if (coded.codec == Codec::h264 && sampling.chroma == Chroma::grey)
        sampling.chroma = Chroma::yuv420;
    const bool keeps_margins = has_nal_units(coded.codec);
    return {planar_format(sampling), keeps_margins ? coded.size : coded.visible.size, coded.visible};
}

class Decoder : public DecoderEngine {
public:
    Decoder(OpenDecoder open, CodedFormat coded, Counters &counters)
        : watch_(std::move(open.watch)), context_(std::move(open.context)), delay_(open.delay),
          coded_(std::move(coded)), counters_(counters)
    {
    }

    RawFormat format() const override { return expected_format(coded_); }
    unsigned delay() const override { return delay_; }
    bool has_room() const override { return state_ == State::hungry; }
    bool kept_references() const override { return kept_references_; }

    Status submit(AccessUnitPtr unit) override
    {
        ended_ = unit->ends_stream;
        // To libavcodec an empty packet is the end of all input.
        if (unit->data.empty())
            return {};
        // Damage can outlast a keyframe: dav1d refuses all that follows, and H.265 loses its order.
        if (tainted_ && unit->resume == Resume::closed && coded_.codec != Codec::jpeg) {
            after_flush_ = standalone(unit);
            give_up_pictures();
            return {};
        }
        tainted_ |= unit->damaged || unit->after_gap;
        const PacketPtr packet(av_packet_alloc());
        if (!packet)
            return out_of_memory();
        packet->buf = lend(unit->data.data(), unit->data.size() + Bytes::padding, unit);
        if (!packet->buf)
            return out_of_memory();
        packet->data = packet->buf->data;
        packet->size = int(unit->data.size());
        packet->pts = int64_t(unit->serial);

        expect(*unit);
        state_ = State::decoding;
        send(packet.get());
        watch_->note_packet(packet->pts);
        widen_reordering();
        return {};
    }

    Status drain() override
    {
        // libavcodec gives up what it holds only together with its references.
        kept_references_ = coded_.codec == Codec::jpeg || (expected_.empty() && !ended_);
        if (expected_.empty() && !ended_)
            state_ = State::empty;
        else
            give_up_pictures();
        return {};
    }

    Result<Step> receive() override
    {
        if (state_ == State::hungry)
            return Idle::needs_input;
        if (state_ == State::empty) {
            state_ = State::hungry;
            return Idle::drained;
        }
        if (!frame_)
            frame_.reset(av_frame_alloc());
        if (!frame_)
            return out_of_memory();

        const int code = avcodec_receive_frame(context_.get(), frame_.get());
        if (state_ == State::draining)
            watch_->note_drain_step();
        if (code >= 0)
            return take_picture();
        if (code != AVERROR(EAGAIN) && code != AVERROR_EOF) {
            broken_ = tainted_ = true;
            // Each unit fails once at most, so that this ends even if an error sticks.
            if (++failures_ <= delay_ + 1)
                return Idle::working;
        }
        if (state_ == State::draining) {
            forget();
            if (const AccessUnitPtr unit = std::exchange(after_flush_, nullptr))
                return submit(unit).map([] { return Step(Idle::working); });
            return Idle::drained;
        }
        state_ = State::hungry;
        return Idle::needs_input;
    }

    Status flush() override
    {
        after_flush_.reset();
        forget();
        return {};
    }

private:
    enum class State { hungry, decoding, draining, empty };

    struct Expected {
        uint64_t serial;
        bool resumes;
    };

    void expect(const AccessUnit &unit)
    {
        if (unit.shown)
            expected_.push_back({unit.serial, unit.resume != Resume::no});
        if (expected_.size() > limits::reorder_window)
            expected_.pop_front();
    }

    void give_up_pictures()
    {
        state_ = State::draining;
        if (!send(nullptr))
            watch_->note_drain_step();
    }

    bool send(const AVPacket *packet)
    {
        failures_ = 0;
        const bool taken = avcodec_send_packet(context_.get(), packet) >= 0;
        broken_ |= !taken;
        tainted_ |= !taken;
        return taken;
    }

    // With low latency, H.264 that is likely in order starts with no reordering. libavcodec allows for one
    // picture as soon as the picture order skips ahead; from then on only the bound is safe.
    void widen_reordering()
    {
        if (coded_.codec == Codec::h264 && coded_.reordering_is_bound && context_->has_b_frames > 0)
            context_->has_b_frames = std::max(context_->has_b_frames, int(coded_.reordered_pictures));
    }

    Result<Step> take_picture()
    {
        Decoded decoded{.serial = uint64_t(frame_->pts), .damaged = watch_->is_damaged(*frame_)};
        const auto unit = std::ranges::find(expected_, decoded.serial, &Expected::serial);
        if (unit != expected_.end()) {
            broken_ = broken_ && !unit->resumes;
            expected_.erase(unit);
        }
        decoded.damaged |= broken_;
        tainted_ |= decoded.damaged;

        auto picture = to_picture(std::move(frame_), counters_);
        RETURN_IF_FAILED(picture);
        decoded.picture = std::move(*picture);
        return decoded;
    }

    void forget()
    {
        avcodec_flush_buffers(context_.get());
        watch_->note_flush();
        expected_.clear();
        broken_ = tainted_ = ended_ = false;
        state_ = State::hungry;
    }

    const std::unique_ptr<DamageWatch> watch_;
    const ContextPtr context_;
    const unsigned delay_;
    const CodedFormat coded_;
    Counters &counters_;

    State state_ = State::hungry;
    FramePtr frame_;
    std::deque<Expected> expected_; // Units whose pictures have not come.
    unsigned failures_ = 0;         // Since the latest packet.
    bool broken_ = false;           // A unit has failed, and no resume point has come out since.
    bool tainted_ = false;          // There has been damage since the latest flush.
    AccessUnitPtr after_flush_;     // The keyframe that waits for that.
    bool ended_ = false;            // The latest unit ends a sequence.
    bool kept_references_ = true;
};

} // namespace

Result<std::unique_ptr<DecoderEngine>> open_decoder(const AccessUnit &first, DecoderOptions options,
                                                    Counters &counters)
{
    auto open = open_context(first.stream->coded, options);
    RETURN_IF_FAILED(open);
    return std::make_unique<Decoder>(std::move(*open), first.stream->coded, counters);
}

} // namespace stateful::libav
