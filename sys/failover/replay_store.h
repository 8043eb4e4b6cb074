// The units since the last resume point, from which a decoder's references can be rebuilt.
#pragma once

#include "core/access_unit.h"

#include <deque>

namespace stateful::failover {

class ReplayStore {
public:
    explicit ReplayStore(size_t max_bytes) : max_bytes_(max_bytes) {}

    void add(AccessUnitPtr unit);
    // The next unit that the engine has not had, or null.
    AccessUnitPtr next();
    size_t size() const { return entries_.size(); }
    // Whether a replay would have all that it needs.
    bool is_complete() const { return complete_; }
    bool reaches_back_to(uint64_t serial) const
    {
        return !entries_.empty() && entries_.front().unit->serial <= serial;
    }
    bool has_next() const { return cursor_ < entries_.size(); }

    // False if the unit's picture was output before, so that this one is a replay's duplicate.
    bool mark_output(uint64_t serial);
    // Drops the units that only this picture, and those shown before it, needed.
    void trim_after_output(uint64_t serial, bool to_open_resume_points);

    // For a new engine. False if units that it needs were dropped to stay within the size limit.
    bool rewind();
    void clear();

private:
    struct Entry {
        AccessUnitPtr unit;
        bool output = false;
    };

    std::deque<Entry>::iterator find(uint64_t serial);
    void drop_front(size_t count);

    size_t max_bytes_, bytes_ = 0;
    std::deque<Entry> entries_;
    std::deque<uint64_t> resume_points_; // Their serials.
    size_t cursor_ = 0;
    bool complete_ = true;
};

} // namespace stateful::failover
