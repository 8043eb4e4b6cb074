// Which pictures lack a reference that the runtime refused, and so does not miss.
#pragma once

#include "core/access_unit.h"

#include <set>
#include <utility>

namespace stateful::vpl {

class Damage {
public:
    // For every unit, in decoding order.
    void note_unit(const AccessUnit &unit)
    {
        if (unit.is_resume_point())
            reaches_leading_ = std::exchange(spreads_, false);
        if (spreads_ || (unit.leading && reaches_leading_))
            mark(unit);
        else
            serials_.erase(unit.serial);
    }

    void note_refusal(const AccessUnit &unit)
    {
        mark(unit);
        (unit.leading ? reaches_leading_ : spreads_) |= unit.reference;
    }

    bool spreads() const { return spreads_; }
    bool touches(uint64_t serial) const { return serials_.contains(serial); }

private:
    // Far more than can be in flight or wait for reordering.
    static constexpr size_t most_serials = 256;

    void mark(const AccessUnit &unit)
    {
        serials_.insert(unit.serial);
        if (serials_.size() > most_serials)
            serials_.erase(serials_.begin());
    }

    bool spreads_ = false, reaches_leading_ = false;
    std::set<uint64_t> serials_;
};

} // namespace stateful::vpl
