// VP9: each chunk is a frame or a superframe, and gives at most one picture.
#include "bitstream/chunk_parser.h"
#include "bitstream/parsers.h"
#include "bitstream/vp9_header.h"
#include "core/log.h"

namespace stateful::bitstream {
namespace {

constexpr size_t max_frames = 8; // In a superframe.

struct Superframe {
    std::vector<ByteSpan> frames;
    bool cut_short = false;
};

Superframe split_superframe(ByteSpan bytes)
{
    const uint8_t marker = bytes.back();
    const size_t count = (marker & 7) + 1, width = (marker >> 3 & 3) + 1, index_size = 2 + count * width;
    if (marker >> 5 != 6 || bytes.size() < index_size || bytes[bytes.size() - index_size] != marker)
        return {{bytes}};

    BitReader index(bytes.last(index_size - 1)), data(bytes.first(bytes.size() - index_size));
    Superframe superframe;
    for (size_t frame = 0; frame < count; ++frame)
        if (const ByteSpan part = data.bytes(little_endian(index.bytes(width))); !part.empty())
            superframe.frames.push_back(part);
    superframe.cut_short = data.overran();
    return superframe;
}

class Vp9Parser final : public ChunkParser {
    using Type = Vp9Header::Type;

    void advance() override
    {
        auto [frames, cut_short] = split_superframe(consume(unread_.size()));
        const bool has_index = frames.size() != 1 || frames[0].size() != chunk().data.size();
        // The first buffer is a discontinuity, and an intra-only frame is not marked as a keyframe.
        const bool has_loss = chunk().after_loss && (start_ != Start::none || chunk().corrupted);
        std::vector<AccessUnit> units;
        for (size_t index = 0; index < frames.size(); ++index) {
            const ByteSpan bytes = frames[index];
            if (!check_unit_size(bytes.size()))
                return;
            AccessUnit &unit = units.emplace_back(AccessUnit{.input = chunk().id});
            const auto header = read_vp9_header(bytes, slots_);
            if (header)
                follow(*header, unit);
            const bool may_split = header && !has_index && frames.size() < max_frames;
            const size_t length = may_split ? vp9_layer_length(bytes, *header, slots_) : bytes.size();
            if (length < bytes.size())
                frames.push_back(bytes.subspan(length));
            unit.data = padded_copy(bytes.first(length));
            unit.damaged = !header || cut_short || has_loss;
            unit.stream = stream();
        }
        // Of several spatial layers, only the last is a picture.
        const AccessUnit *picture = nullptr;
        for (const AccessUnit &unit : units)
            if (unit.shown && (!picture || picture->damaged || !unit.damaged))
                picture = &unit;
        for (AccessUnit &unit : units) {
            unit.shown = &unit == picture;
            emit(std::move(unit));
        }
    }

    void follow(const Vp9Header &header, AccessUnit &unit)
    {
        unit.shown = header.shown;
        unit.reference = header.type != Type::show_existing;
        if (header.type == Type::key) {
            start_ = Start::keyframe;
            unit.resume = Resume::closed;
            set_stream_info(header.info);
        } else if (header.type == Type::intra_only && header.resets_contexts && start_ == Start::none) {
            LOG(info, bitstream, "input ", chunk().id, ": starting at an intra-only frame");
            start_ = Start::intra_only;
            slots_ = {};
            unit.resume = Resume::open;
            StreamInfo info = header.info;
            // In profile 0 it does not state its colours.
            if (stream() && info.coded.profile == "0")
                info.colour = stream()->colour;
            set_stream_info(std::move(info));
        } else if (header.lacks_reference && start_ == Start::intra_only) {
            // No decoder takes it, and the slots that it would fill stay empty.
            unit.leading = true;
            unit.reference = false;
        }
        for (size_t slot = 0; slot < slots_.size(); ++slot)
            if (header.refreshed_slots >> slot & 1)
                slots_[slot] = unit.leading ? Size{} : header.size;
    }

    void on_reset() override
    {
        start_ = Start::none;
        slots_ = {};
    }

    enum class Start { none, intra_only, keyframe } start_ = Start::none;
    Vp9Slots slots_;
};

} // namespace

std::unique_ptr<Parser> make_vp9_parser()
{
    return std::make_unique<Vp9Parser>();
}

} // namespace stateful::bitstream
