#include "failover/replay_store.h"

#include <algorithm>
#include <utility>

namespace stateful::failover {
namespace {

size_t cost(const AccessUnit &unit)
{
    return sizeof(AccessUnit) + unit.data.size() + unit.captions.size() + unit.dynamic_hdr.hdr10_plus.size() +
           unit.dynamic_hdr.dolby_vision.size();
}

} // namespace

void ReplayStore::add(AccessUnitPtr unit)
{
    bytes_ += cost(*unit);
    if (unit->is_resume_point())
        resume_points_.push_back(unit->serial);
    entries_.push_back({std::move(unit)});
    while (bytes_ > max_bytes_ && cursor_ > 0) {
        drop_front(1);
        complete_ = false;
    }
}

AccessUnitPtr ReplayStore::next()
{
    return has_next() ? entries_[cursor_++].unit : nullptr;
}

bool ReplayStore::mark_output(uint64_t serial)
{
    const auto entry = find(serial);
    return entry == entries_.end() || !std::exchange(entry->output, true);
}

void ReplayStore::trim_after_output(uint64_t serial, bool to_open_resume_points)
{
    const auto shown = find(serial);
    const auto after = std::ranges::upper_bound(resume_points_, serial);
    if (shown == entries_.end() || shown->unit->leading || after == resume_points_.begin())
        return;
    const auto start = find(*std::prev(after));
    if (start->unit->resume == Resume::open && !to_open_resume_points)
        return;
    drop_front(start - entries_.begin());
    complete_ = true;
}

bool ReplayStore::rewind()
{
    cursor_ = 0;
    if (complete_)
        return true;
    cursor_ = resume_points_.empty() ? entries_.size() : find(resume_points_.front()) - entries_.begin();
    drop_front(cursor_);
    return false;
}

void ReplayStore::clear()
{
    *this = ReplayStore(max_bytes_);
}

std::deque<ReplayStore::Entry>::iterator ReplayStore::find(uint64_t serial)
{
    const auto entry =
        std::ranges::lower_bound(entries_, serial, {}, [](const Entry &e) { return e.unit->serial; });
    return entry != entries_.end() && entry->unit->serial == serial ? entry : entries_.end();
}

void ReplayStore::drop_front(size_t count)
{
    for (; count > 0; count--, cursor_--) {
        const AccessUnit &unit = *entries_.front().unit;
        bytes_ -= cost(unit);
        if (unit.is_resume_point())
            resume_points_.pop_front();
        entries_.pop_front();
    }
}

} // namespace stateful::failover
