#include "device/frame_tracker.h"

#include "core/stream_limits.h"

#include <utility>

namespace stateful {

void FrameTracker::given_to_parser(InputId id)
{
    Account &account = accounts_[id];
    account.result.id = id;
    account.holds++;
    in_parser_.push_back(id);
}

void FrameTracker::review(const Parser &parser)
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
    if (const auto account = accounts_.find(unit.input); account != accounts_.end()) {
        account->second.result.skipped += unit.shown && !unit.data.empty();
        account->second.result.damaged |= unit.damaged;
    }
}

void FrameTracker::submitted(const AccessUnitPtr &unit, bool wanted)
{
    if (unit->is_resume_point()) {
        previous_resume_ = std::exchange(latest_resume_, unit->serial);
        const uint64_t oldest = awaited_.empty() ? previous_resume_ : awaited_.begin()->second.depends_from;
        damaged_.erase(damaged_.begin(), damaged_.lower_bound(std::min(oldest, previous_resume_)));
    }
    const uint64_t depends_from = unit->leading ? previous_resume_ : latest_resume_;
    if (unit->after_gap && unit->serial != latest_resume_)
        note_damage(unit->serial - 1, depends_from);
    if (unit->damaged && unit->reference)
        note_damage(unit->serial, depends_from);

    if (!wanted || !unit->shown)
        return skipped(*unit);
    Account &account = accounts_[unit->input];
    account.result.id = unit->input;
    account.result.damaged |= unit->damaged;
    account.holds++;
    awaited_[unit->serial] = {unit, depends_from, ++wanted_, account.pictures++ == 0};
    if (const auto oldest = awaited_.begin(); wanted_ - oldest->second.number > limits::reorder_window)
        write_off_before(oldest->first + 1);
}

std::optional<DecodedFrame> FrameTracker::received(Decoded decoded)
{
    auto entry = awaited_.extract(decoded.serial);
    if (!entry)
        return std::nullopt;
    const auto &[unit, depends_from, number, first_of_input] = entry.mapped();
    if (unit->resume == Resume::closed)
        write_off_before(unit->serial);
    // Leading pictures are references for their own kind alone.
    if (decoded.damaged && unit->reference && !unit->leading)
        note_damage(unit->serial, depends_from);
    const bool damaged = decoded.damaged || unit->damaged || damage_between(depends_from, unit->serial);
    return DecodedFrame{unit, std::move(decoded.picture), damaged, first_of_input};
}

void FrameTracker::dequeued(const DecodedFrame &frame)
{
    accounts_.at(frame.unit->input).result.outputs++;
    release(frame.unit->input);
}

void FrameTracker::write_off_all()
{
    for (const auto &[id, account] : std::exchange(accounts_, {}))
        results_.push_back(account.result);
    in_parser_.clear();
    awaited_.clear();
    damaged_.clear();
}

void FrameTracker::release(InputId id)
{
    const auto account = accounts_.find(id);
    if (--account->second.holds > 0)
        return;
    results_.push_back(account->second.result);
    accounts_.erase(account);
}

void FrameTracker::write_off_before(uint64_t serial)
{
    while (!awaited_.empty() && awaited_.begin()->first < serial) {
        const Awaited lost = std::move(awaited_.extract(awaited_.begin()).mapped());
        InputResult &result = accounts_.at(lost.unit->input).result;
        result.skipped++;
        result.damaged = true;
        release(lost.unit->input);
    }
}

void FrameTracker::note_damage(uint64_t serial, uint64_t depends_from)
{
    if (!damage_between(depends_from, serial))
        damaged_.insert(serial);
}

bool FrameTracker::damage_between(uint64_t from, uint64_t to) const
{
    const auto first = damaged_.lower_bound(from);
    return first != damaged_.end() && *first < to;
}

} // namespace stateful
