#include "bitstream/unmarked_refresh.h"

#include "core/log.h"

#include <utility>

namespace stateful::bitstream {
namespace {

// Some encoders put an SPS before every picture, which says nothing of a refresh.
constexpr unsigned min_period = 4;
// About ten seconds.
constexpr unsigned max_wait = 300;

} // namespace

bool UnmarkedRefresh::mark(AccessUnit &unit, bool has_sps)
{
    if (unit.resume != Resume::no)
        state_ = State::not_needed;
    if (state_ == State::refreshing) {
        unit.leading = true;
        if (--pictures_ == 0)
            state_ = State::showing;
    }
    if (state_ != State::searching)
        return false;

    pictures_++;
    const unsigned period =
        has_sps ? pictures_ - std::exchange(latest_sps_, pictures_).value_or(pictures_) : 0;
    if (!unit.reference || unit.damaged || (period < min_period && pictures_ <= max_wait))
        return false;
    LOG(info, bitstream, "no keyframe or recovery point in ", pictures_,
        " pictures: assuming intra refresh every ", period, " pictures, and flagging the output");
    unit.resume = Resume::open;
    unit.leading = unit.damaged = true;
    pictures_ = std::max(period, min_period) - 1;
    state_ = State::refreshing;
    return true;
}

void UnmarkedRefresh::restart()
{
    if (state_ != State::not_needed)
        *this = {};
}

} // namespace stateful::bitstream
