// The units since the last resume point, from which a decoder's references can be made again.
#pragma once

#include "core/access_unit.h"

#include <deque>

namespace stateful::failover {

class ReplayStore {
public:
    explicit ReplayStore(size_t most_bytes) : most_bytes_(most_bytes) {}

    void add(AccessUnitPtr unit);
    // The next unit that the engine has not had, or null.
    AccessUnitPtr next();
    bool has_next() const { return cursor_ < entries_.size(); }

    // Whether the unit's picture is still to be given out. From now on it is not.
    bool claim(uint64_t serial);
    // The picture is out, and with it all that are shown before it. Forgets what they alone needed.
    void trim_for(uint64_t serial, bool to_open_resume_points);

    // The engine starts afresh. False if the bound has cost units that it needs.
    bool rewind();
    void clear();

private:
    struct Entry {
        AccessUnitPtr unit;
        bool given = false;
    };

    std::deque<Entry>::iterator find(uint64_t serial);
    void drop_front(size_t count);

    size_t most_bytes_, bytes_ = 0;
    std::deque<Entry> entries_;
    std::deque<uint64_t> resume_points_; // Their serials.
    size_t cursor_ = 0;
    bool whole_ = true;
};

} // namespace stateful::failover
