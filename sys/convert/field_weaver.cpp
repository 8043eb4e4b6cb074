#include "convert/field_weaver.h"

#include "convert/cpu_converter.h"
#include "core/log.h"
#include "core/stream_limits.h"
#include "interop/video_info.h"

#include <cstring>
#include <map>
#include <utility>

namespace stateful::convert {
namespace {

RawFormat frame_format(const RawFormat &field)
{
    const Size size{field.visible.size.width, 2 * field.visible.size.height};
    return {field.pixels, size, {0, 0, size}};
}

Result<Picture> interleave(CpuConverter &host, const Picture &top, const Picture &bottom)
{
    const RawFormat format = frame_format(top.format);
    auto frame = host.allocate(format);
    RETURN_IF_FAILED(frame);
    const Mapping target = *frame->storage->map();
    for (const int parity : {0, 1}) {
        const Picture &field = parity == 0 ? top : bottom;
        const auto mapping = field.storage->map();
        RETURN_IF_FAILED(mapping);
        const auto planes = interop::planes_at(mapping->planes, format.pixels, field.format.visible);
        for (unsigned i = 0; i < interop::plane_count(format.pixels); i++) {
            const Size extent = interop::plane_extent(format.pixels, format.size, i);
            const Plane &to = target.planes[i];
            for (ptrdiff_t y = parity; y < extent.height; y += 2)
                std::memcpy(to.data + y * to.stride, planes[i].data + y / 2 * planes[i].stride, extent.width);
        }
    }
    return frame;
}

class FieldWeaver final : public DecoderEngine {
public:
    FieldWeaver(std::unique_ptr<DecoderEngine> engine, Counters &counters)
        : engine_(std::move(engine)), counters_(counters), host_(counters)
    {
    }

    RawFormat format() const override { return frame_format(engine_->format()); }
    unsigned delay() const override { return engine_->delay(); }
    bool has_room() const override { return !owes_drained_ && engine_->has_room(); }
    bool kept_references() const override { return engine_->kept_references(); }
    std::vector<AccessUnitPtr> take_rejected() override { return engine_->take_rejected(); }
    Status drain() override { return engine_->drain(); }

    Status submit(AccessUnitPtr unit) override
    {
        pending_[unit->serial] = {unit->field, unit->field_order, unit->damaged || unit->after_gap};
        if (pending_.size() > limits::reorder_window)
            pending_.erase(pending_.begin());
        return engine_->submit(std::move(unit));
    }

    Result<Step> receive() override
    {
        if (std::exchange(owes_drained_, false))
            return Idle::drained;
        auto step = engine_->receive();
        RETURN_IF_FAILED(step);
        if (auto *decoded = std::get_if<Decoded>(&*step))
            return take_field(std::move(*decoded));
        if (std::get<Idle>(*step) != Idle::drained || !first_)
            return step;
        owes_drained_ = true;
        return weave(*std::exchange(first_, std::nullopt), nullptr);
    }

    Status flush() override
    {
        pending_.clear();
        first_.reset();
        owes_drained_ = false;
        return engine_->flush();
    }

private:
    struct FieldInfo {
        Field field;
        FieldOrder order;
        bool damaged;
    };
    struct FirstField {
        Decoded decoded;
        FieldOrder order;
    };

    Result<Step> take_field(Decoded decoded)
    {
        const auto entry = pending_.extract(decoded.serial);
        if (!entry)
            return Idle::working;
        const FieldInfo info = entry.mapped();
        const auto first = std::exchange(first_, std::nullopt);
        if (info.field == Field::second) {
            decoded.damaged |= info.damaged;
            return first ? weave(*first, &decoded) : Idle::working;
        }
        first_ = {std::move(decoded), info.order};
        return first ? weave(*first, nullptr) : Idle::working;
    }

    // Without its second field, a frame has each row of the first twice.
    Result<Step> weave(const FirstField &first, const Decoded *second)
    {
        const Picture &one = first.decoded.picture;
        if (second && frame_format(second->picture.format) != frame_format(one.format))
            second = nullptr;
        LOG(frame, convert, "weaving picture ", first.decoded.serial,
            second ? "" : ", which has no second field");
        const Picture &other = second ? second->picture : one;
        auto frame = first.order == FieldOrder::bottom_first ? interleave(host_, other, one)
                                                             : interleave(host_, one, other);
        RETURN_IF_FAILED(frame);
        counters_.copies++;
        return Decoded{first.decoded.serial, std::move(*frame),
                       first.decoded.damaged || !second || second->damaged};
    }

    const std::unique_ptr<DecoderEngine> engine_;
    Counters &counters_;
    CpuConverter host_;
    std::map<uint64_t, FieldInfo> pending_;
    std::optional<FirstField> first_;
    bool owes_drained_ = false;
};

} // namespace

std::unique_ptr<DecoderEngine> weave_fields(std::unique_ptr<DecoderEngine> engine, Counters &counters)
{
    LOG(info, convert, "each picture is a field: weaving pairs of them on the CPU");
    return std::make_unique<FieldWeaver>(std::move(engine), counters);
}

} // namespace stateful::convert
