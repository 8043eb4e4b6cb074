// The decoding engine: access units go in as packets and frames come out as pictures, both uncopied.
#include "backends/libav/damage_detector.h"
#include "backends/libav/decoder_table.h"
#include "backends/libav/frames.h"
#include "backends/libav/libav.h"
#include "core/log.h"
#include "core/stream_limits.h"

#include <algorithm>
#include <deque>
#include <utility>

namespace stateful::libav {
namespace {

static_assert(Bytes::padding >= AV_INPUT_BUFFER_PADDING_SIZE);

// Whether a picture and the decoder's tables for it could be allocated now. The pages are never touched.
bool has_memory_for(Size size)
{
    constexpr size_t bytes_per_pixel = 4;
    void *block = av_malloc_array(size_t(size.width) * size.height, bytes_per_pixel);
    const bool succeeded = block != nullptr;
    av_freep(static_cast<void *>(&block));
    return succeeded;
}

class Decoder : public DecoderEngine {
public:
    Decoder(CodedFormat coded, Counters &counters) : coded_(std::move(coded)), counters_(counters) {}

    Status open(DecoderOptions options)
    {
        const auto codec = find_decoder(coded_);
        RETURN_IF_FAILED(codec);
        context_ = make_context(*codec, &detector_);
        if (!context_)
            return out_of_memory();
        delay_ = configure_decoder(*context_, coded_, options, share_);
        detector_.attach(*context_);
        const int code = avcodec_open2(context_.get(), nullptr, nullptr);
        if (code == AVERROR(EAGAIN))
            return fail(
                Errc::io,
                "libavcodec could not start its threads: the process has run out of memory or of threads.");
        if (code < 0)
            return fail(Errc::io, "libavcodec could not open a decoder for ", coded_, ": ", error_text(code),
                        ".");
        LOG(info, libav, "opened ", (*codec)->name, " for low-latency=", options.low_latency,
            " async-depth=", options.async_depth, ": ", context_->thread_count, " threads, ", delay_ + 1,
            " frames at once, reordering ", context_->has_b_frames);
        return {};
    }

    RawFormat format() const override
    {
        Sampling sampling = coded_.sampling;
        if (coded_.codec == Codec::h264 && sampling.chroma == Chroma::grey)
            sampling.chroma = Chroma::yuv420;
        const bool is_uncropped = has_nal_units(coded_.codec);
        return {planar_format(sampling), is_uncropped ? coded_.size : coded_.visible.size, coded_.visible};
    }

    unsigned delay() const override { return delay_; }
    bool has_room() const override { return state_ == State::needs_input; }
    bool kept_references() const override { return kept_references_; }

    Status submit(AccessUnitPtr unit) override
    {
        share_.note_work();
        at_end_of_sequence_ = unit->ends_stream;
        // libavcodec would take an empty packet for the end of all input.
        if (unit->data.empty())
            return {};
        // Damage can outlast a keyframe: dav1d refuses all that follows, and H.265 loses its order.
        if (damage_ != Damage::none && unit->resume == Resume::closed && coded_.codec != Codec::jpeg) {
            LOG(debug, libav, "flushing at a keyframe, because of damage before it");
            waiting_keyframe_ = standalone(unit);
            start_drain();
            return {};
        }
        if (unit->damaged || unit->after_gap)
            damage_ = std::max(damage_, Damage::located);
        // It has no macroblocks, and its error would be blamed on the sound picture that is held.
        if (coded_.codec == Codec::mpeg2 && !unit->shown)
            return {};
        const PacketPtr packet(av_packet_alloc());
        if (!packet)
            return out_of_memory();
        packet->buf = wrap_buffer(unit->data.data(), unit->data.size() + Bytes::padding, unit);
        if (!packet->buf)
            return out_of_memory();
        packet->data = packet->buf->data;
        packet->size = int(unit->data.size());
        packet->pts = int64_t(unit->serial);

        add_pending(*unit);
        state_ = State::decoding;
        send(packet.get());
        if (detector_.thread_errors)
            detector_.thread_errors->packet_sent(packet->pts);
        raise_reordering();
        return {};
    }

    Status drain() override
    {
        // libavcodec gives up the pictures that it holds only together with its references.
        const bool is_empty = pending_.empty() && !at_end_of_sequence_;
        kept_references_ = is_empty || coded_.codec == Codec::jpeg;
        if (is_empty)
            state_ = State::drained;
        else
            start_drain();
        return {};
    }

    Result<Step> receive() override
    {
        if (state_ == State::needs_input || state_ == State::drained)
            return std::exchange(state_, State::needs_input) == State::drained ? Idle::drained
                                                                               : Idle::needs_input;
        if (!frame_)
            frame_.reset(av_frame_alloc());
        if (!frame_)
            return out_of_memory();

        const int code = avcodec_receive_frame(context_.get(), frame_.get());
        note_drain_step();
        if (code >= 0)
            return take_picture();
        const bool failed = code != AVERROR(EAGAIN) && code != AVERROR_EOF;
        if (failed)
            note_error(code);
        if (out_of_memory_ || detector_.ran_out_of_memory())
            return out_of_memory();
        // Each packet in flight fails once at most. The limit ends the loop if an error is permanent.
        if (failed && ++errors_since_packet_ <= delay_ + 1)
            return Idle::working;
        if (std::exchange(state_, State::needs_input) != State::draining)
            return Idle::needs_input;

        reset();
        if (const AccessUnitPtr keyframe = std::exchange(waiting_keyframe_, nullptr))
            return submit(keyframe).map([] { return Step(Idle::working); });
        return Idle::drained;
    }

    Status flush() override
    {
        waiting_keyframe_.reset();
        reset();
        return {};
    }

private:
    enum class State { needs_input, decoding, draining, drained };

    // Since the latest flush.
    enum class Damage {
        none,
        located,   // The pictures that have it are known.
        unlocated, // Some packet has failed, so every picture is flagged until the next resume point.
    };

    struct PendingPicture {
        uint64_t serial;
        bool is_resume_point;
    };

    void add_pending(const AccessUnit &unit)
    {
        if (unit.shown || unit.field == Field::second)
            pending_.push_back({unit.serial, unit.resume != Resume::no});
        if (pending_.size() > limits::reorder_window)
            pending_.pop_front();
    }

    void start_drain()
    {
        state_ = State::draining;
        if (!send(nullptr))
            note_drain_step();
    }

    void note_drain_step()
    {
        if (state_ == State::draining && detector_.thread_errors)
            detector_.thread_errors->drain_stepped();
    }

    bool send(const AVPacket *packet)
    {
        errors_since_packet_ = 0;
        const int code = avcodec_send_packet(context_.get(), packet);
        if (code < 0)
            note_error(code);
        return code >= 0;
    }

    // With frame threads, libavcodec does not say which packet has failed.
    void note_error(int code)
    {
        LOG(frame, libav, "a packet in flight has failed: ", error_text(code));
        damage_ = Damage::unlocated;
        // The H.265 decoder also returns this code when damage has filled its DPB.
        out_of_memory_ |= code == AVERROR(ENOMEM) && coded_.codec != Codec::h265;
        // The H.264 decoder reports tables that it cannot allocate as invalid data.
        out_of_memory_ |= !has_given_picture_ && !has_memory_for(coded_.size);
    }

    // With low latency, H.264 that is likely in order starts with no reordering. libavcodec raises it to 1 at
    // the first jump in picture order. From then on, only the level's bound is safe.
    void raise_reordering()
    {
        const int bound = int(coded_.reordered_pictures), now = context_->has_b_frames;
        if (coded_.codec != Codec::h264 || !coded_.reordering_is_bound || now == 0 || now >= bound)
            return;
        LOG(info, libav, "the stream reorders after all: holding up to ", bound, " pictures");
        context_->has_b_frames = bound;
    }

    Result<Step> take_picture()
    {
        const auto damaged = detector_.is_damaged(*frame_);
        RETURN_IF_FAILED(damaged);
        has_given_picture_ = true;
        const auto serial = uint64_t(frame_->pts);
        if (const auto entry = std::ranges::find(pending_, serial, &PendingPicture::serial);
            entry != pending_.end()) {
            if (entry->is_resume_point)
                damage_ = std::min(damage_, Damage::located);
            pending_.erase(entry);
        }
        if (*damaged)
            damage_ = std::max(damage_, Damage::located);

        auto picture = to_picture(std::move(frame_), counters_);
        RETURN_IF_FAILED(picture);
        // The container may crop more than the SPS does.
        if (coded_.codec == Codec::h264 && picture->format.size == coded_.size)
            picture->format.visible = coded_.visible;
        return Decoded{serial, std::move(*picture), *damaged || damage_ == Damage::unlocated};
    }

    void reset()
    {
        avcodec_flush_buffers(context_.get());
        if (detector_.thread_errors)
            detector_.thread_errors->flushed();
        pending_.clear();
        damage_ = Damage::none;
        at_end_of_sequence_ = false;
        state_ = State::needs_input;
    }

    const CodedFormat coded_;
    Counters &counters_;
    CoreShare share_{coded_.size};
    DamageDetector detector_; // The context's threads use it, so it is destroyed after the context.
    ContextPtr context_;
    unsigned delay_ = 0;

    State state_ = State::needs_input;
    FramePtr frame_;
    std::deque<PendingPicture> pending_;
    AccessUnitPtr waiting_keyframe_; // It is submitted once the decoder has been drained and flushed.
    unsigned errors_since_packet_ = 0;
    Damage damage_ = Damage::none;
    bool out_of_memory_ = false, has_given_picture_ = false;
    bool at_end_of_sequence_ = false, kept_references_ = true;
};

} // namespace

Result<std::unique_ptr<DecoderEngine>> open_decoder(const AccessUnit &first, DecoderOptions options,
                                                    Counters &counters)
{
    auto decoder = std::make_unique<Decoder>(first.stream->coded, counters);
    RETURN_IF_FAILED(decoder->open(options));
    return decoder;
}

} // namespace stateful::libav
