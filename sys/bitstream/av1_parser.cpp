// AV1: a unit is a temporal delimiter and the OBUs up to the end of a shown frame. Chunks hold whole OBUs.
#include "bitstream/av1_sequence.h"
#include "bitstream/chunk_parser.h"
#include "bitstream/obu.h"
#include "bitstream/parsers.h"

namespace stateful::bitstream {
namespace {

struct Sequence : Av1Sequence {
    Bytes obu;

    bool contains(const Obu &other) const
    {
        return !other.layered || !layers ||
               (layers >> other.temporal_id & layers >> (8 + other.spatial_id) & 1);
    }
    // libaom gives the base layer no extension header.
    bool is_top_layer(const Obu &other) const { return layers >> (9 + other.spatial_id) == 0; }
};

struct FrameStart {
    bool existing = false, key = true, shown = true;
};

FrameStart read_frame_start(const Obu &obu, bool reduced_header)
{
    BitReader reader(obu.payload);
    if (reduced_header)
        return {};
    if (reader.flag())
        return {.existing = true, .key = false};
    return {.key = reader.bits(2) == GST_AV1_KEY_FRAME, .shown = reader.flag()};
}

class Av1Parser final : public ChunkParser {
    // The unit under assembly.
    struct TemporalUnit {
        AccessUnit unit{.shown = false};
        ByteVector data;
        Hdr hdr;
        bool has_frame = false;
        bool complete_at_next_frame = false; // Only tile groups of the shown frame may still follow.
        bool lacks_tiles = false;
        unsigned shown_layer = 0;
    };

    void configure(const Framing &framing) override
    {
        AccessUnit none;
        for (const Obu &obu : read_av1_record(framing.codec_data)) {
            if (obu.type == GST_AV1_OBU_SEQUENCE_HEADER)
                announced_sequence_.assign(obu.payload.begin(), obu.payload.end());
            else if (obu.type == GST_AV1_OBU_METADATA)
                read_metadata(obu, next_.hdr, none);
        }
    }

    void begin_chunk() override { next_.unit.damaged |= chunk().after_loss; }

    void advance() override
    {
        const auto obu = take_obu(unread_);
        if (!obu) {
            (next_.has_frame ? next_.unit.damaged : next_.unit.after_gap) = true;
            return;
        }
        if (obu->type == GST_AV1_OBU_TEMPORAL_DELIMITER || obu->type == GST_AV1_OBU_SEQUENCE_HEADER) {
            close_if_shown();
            if (obu->type == GST_AV1_OBU_SEQUENCE_HEADER && keep_sequence(*obu)) {
                sequence_is_unsent_ = true;
                announced_sequence_.clear();
            }
            return;
        }
        if (!announced_sequence_.empty() && may_begin_sequence(*obu)) {
            const ByteVector payload = std::exchange(announced_sequence_, {});
            close_if_shown();
            sequence_is_unsent_ |= keep_sequence({.type = GST_AV1_OBU_SEQUENCE_HEADER, .payload = payload});
        }
        if (!sequence_ || sequence_->contains(*obu))
            read(*obu);
    }

    // qtdemux announces a new sample entry one sample early, so its header waits for a keyframe.
    bool may_begin_sequence(const Obu &obu) const
    {
        const auto announced = read_av1_sequence(announced_sequence_);
        return !sequence_ || !announced ||
               (obu.begins_frame() && read_frame_start(obu, announced->reduced_header).key);
    }

    bool keep_sequence(const Obu &obu)
    {
        ByteVector bytes;
        append_obu(bytes, obu);
        if (sequence_ && std::ranges::equal(bytes, sequence_->obu.view))
            return true;
        const auto header = read_av1_sequence(obu.payload);
        if (header)
            sequence_ = Sequence{*header, Bytes::padded(std::move(bytes))};
        return header.has_value();
    }

    void read(const Obu &obu)
    {
        if (obu.begins_frame()) {
            read_frame(obu);
        } else if (obu.type == GST_AV1_OBU_METADATA) {
            if (next_.complete_at_next_frame && !next_.lacks_tiles)
                close();
            read_metadata(obu, next_.hdr, next_.unit);
            add(obu);
        } else if (obu.type == GST_AV1_OBU_TILE_GROUP) {
            next_.unit.damaged |= !next_.has_frame;
            next_.lacks_tiles = false;
            add(obu);
        } else {
            next_.unit.damaged |= obu.cut_short;
        }
    }

    void read_frame(const Obu &obu)
    {
        const FrameStart start = read_frame_start(obu, sequence_ && sequence_->reduced_header);
        const bool resumes = start.key && start.shown && obu.spatial_id == 0;
        if (next_.complete_at_next_frame || (next_.unit.shown && obu.spatial_id <= next_.shown_layer) ||
            (resumes && next_.has_frame))
            close();
        AccessUnit &unit = next_.unit;
        if (!unit.shown)
            unit.input = chunk().id;
        next_.has_frame = true;
        if (resumes && sequence_) {
            unit.after_gap = false;
            unit.resume = Resume::closed;
            unit.headers = sequence_->obu;
        }
        unit.damaged |= obu.payload.empty() || next_.lacks_tiles;
        next_.lacks_tiles = obu.type == GST_AV1_OBU_FRAME_HEADER && !start.existing;
        add(obu);
        if (!start.shown)
            return;
        unit.lower_layers += std::exchange(unit.shown, true);
        next_.shown_layer = obu.spatial_id;
        next_.complete_at_next_frame = !sequence_ || sequence_->is_top_layer(obu);
        if (next_.complete_at_next_frame && !next_.lacks_tiles)
            close();
    }

    void add(const Obu &obu)
    {
        if (!check_unit_size(next_.data.size() + obu.payload.size()))
            return;
        if (next_.data.empty())
            append_obu(next_.data, {.type = GST_AV1_OBU_TEMPORAL_DELIMITER});
        // Sent only now, so that a stale header from the container never reaches a decoder.
        if (std::exchange(sequence_is_unsent_, false) && sequence_)
            append(next_.data, sequence_->obu.view);
        append_obu(next_.data, obu);
        next_.unit.damaged |= obu.cut_short;
    }

    void close()
    {
        TemporalUnit done = std::exchange(next_, {});
        if (sequence_)
            set_stream_info(sequence_->info, done.hdr);
        done.unit.stream = stream();
        done.unit.damaged |= done.lacks_tiles;
        done.unit.data = Bytes::padded(std::move(done.data));
        emit(std::move(done.unit));
    }

    void close_if_shown()
    {
        if (next_.unit.shown)
            close();
    }

    void on_boundary(Boundary boundary) override
    {
        if (boundary == Boundary::drain && next_.has_frame)
            close();
        else if (boundary == Boundary::unit)
            close_if_shown();
    }

    bool is_pending(InputId id) const override { return next_.has_frame && next_.unit.input == id; }
    void on_reset() override { next_ = {}; }

    std::optional<Sequence> sequence_;
    ByteVector announced_sequence_; // From the codec data, and not yet in force.
    bool sequence_is_unsent_ = false;
    TemporalUnit next_;
};

} // namespace

std::unique_ptr<Parser> make_av1_parser()
{
    return std::make_unique<Av1Parser>();
}

} // namespace stateful::bitstream
