#include "device/frame_tracker.h"

#include "core/stream_limits.h"

#include <utility>

namespace stateful {
namespace {

bool any_between(const std::set<uint64_t> &serials, uint64_t from, uint64_t to)
{
    const auto first = serials.lower_bound(from);
    return first != serials.end() && *first < to;
}

// One entry after a resume point is enough, which bounds the set.
void add_damage(std::set<uint64_t> &serials, uint64_t serial, uint64_t depends_from)
{
    if (!any_between(serials, depends_from, serial))
        serials.insert(serial);
}

} // namespace

void FrameTracker::given_to_parser(const Chunk &chunk)
{
    Input &input = inputs_[chunk.id];
    input.result.id = chunk.id;
    input.references++;
    input.references_only = chunk.references_only;
    in_parser_.push_back(chunk.id);
}

bool FrameTracker::wants_references_only(InputId id) const
{
    const auto input = inputs_.find(id);
    return input != inputs_.end() && input->second.references_only;
}

void FrameTracker::release_parsed(const Parser &parser)
{
    std::erase_if(in_parser_, [&](InputId id) {
        if (parser.may_claim(id))
            return false;
        release(id);
        return true;
    });
}

void FrameTracker::skipped(const AccessUnit &unit)
{
    if (const auto input = inputs_.find(unit.input); input != inputs_.end()) {
        input->second.result.skipped += unit.shown && !unit.data.empty();
        input->second.result.damaged |= unit.damaged;
    }
}

void FrameTracker::submitted(const AccessUnitPtr &unit, bool wanted)
{
    if (unit->is_resume_point()) {
        previous_resume_ = std::exchange(latest_resume_, unit->serial);
        const uint64_t oldest = pending_.empty() ? previous_resume_ : pending_.begin()->second.depends_from;
        for (Serials *serials : {&damaged_, &damaged_leading_})
            serials->erase(serials->begin(), serials->lower_bound(std::min(oldest, previous_resume_)));
    }
    const uint64_t depends_from = unit->leading ? previous_resume_ : latest_resume_;
    if (unit->after_gap && unit->serial != latest_resume_)
        add_damage(damaged_, unit->serial - 1, depends_from);
    if (unit->damaged && unit->reference)
        add_damage(damaged_, unit->serial, depends_from);

    if (!wanted || !unit->shown)
        return skipped(*unit);
    Input &input = inputs_[unit->input];
    input.result.id = unit->input;
    input.result.damaged |= unit->damaged;
    input.references++;
    pending_[unit->serial] = {unit, latest_resume_, depends_from, ++wanted_, input.pictures++ == 0};
    if (const auto oldest = pending_.begin(); wanted_ - oldest->second.number > limits::reorder_window)
        mark_lost_before(oldest->first + 1);
}

// The library may still give a picture for the unit, with whatever its buffer held.
void FrameTracker::rejected(const AccessUnit &unit)
{
    if (const auto picture = pending_.find(unit.serial); picture != pending_.end())
        picture->second.rejected = true;
    if (unit.reference)
        add_damage(unit.leading ? damaged_leading_ : damaged_, unit.serial,
                   std::min(latest_resume_, unit.serial));
}

std::optional<DecodedFrame> FrameTracker::received(Decoded decoded)
{
    auto entry = pending_.extract(decoded.serial);
    if (!entry)
        return std::nullopt;
    const auto &[unit, resume_point, depends_from, number, first_of_input, was_rejected] = entry.mapped();
    if (unit->resume == Resume::closed)
        mark_lost_before(unit->serial);
    if (decoded.damaged && unit->reference && !unit->leading)
        add_damage(damaged_, unit->serial, depends_from);
    const bool damaged = decoded.damaged || unit->damaged || was_rejected ||
                         any_between(damaged_, depends_from, unit->serial) ||
                         (unit->leading && any_between(damaged_leading_, resume_point, unit->serial));
    return DecodedFrame{unit, std::move(decoded.picture), damaged, first_of_input};
}

void FrameTracker::dequeued(const DecodedFrame &frame)
{
    inputs_.at(frame.unit->input).result.outputs++;
    release(frame.unit->input);
}

void FrameTracker::flush()
{
    for (const auto &[id, input] : std::exchange(inputs_, {}))
        results_.push_back(input.result);
    in_parser_.clear();
    pending_.clear();
    damaged_.clear();
    damaged_leading_.clear();
}

void FrameTracker::release(InputId id)
{
    const auto input = inputs_.find(id);
    if (--input->second.references > 0)
        return;
    results_.push_back(input->second.result);
    inputs_.erase(input);
}

void FrameTracker::mark_lost_before(uint64_t serial)
{
    while (!pending_.empty() && pending_.begin()->first < serial) {
        const PendingPicture lost = std::move(pending_.extract(pending_.begin()).mapped());
        InputResult &result = inputs_.at(lost.unit->input).result;
        result.skipped++;
        result.damaged = true;
        release(lost.unit->input);
    }
}

} // namespace stateful
