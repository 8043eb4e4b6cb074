// What the scripted engines share: each result, and each end, comes only when it is asked for twice.
#pragma once

#include "core/engine.h"
#include "support/check.h"

#include <deque>
#include <utility>

namespace script {

template <class Interface> class HesitantEngine : public Interface {
public:
    using Step = typename Interface::Step;

    stateful::Result<Step> receive() override
    {
        using stateful::Idle;
        CHECK(!lost_);
        hesitates_ = !hesitates_;
        if (hesitates_)
            return Idle::working;
        if (ready_.empty())
            return std::exchange(draining_, false) ? Idle::drained : Idle::needs_input;
        const auto result = ready_.front();
        ready_.pop_front();
        return result;
    }

protected:
    std::deque<std::variant_alternative_t<1, Step>> ready_;
    bool draining_ = false, lost_ = false;

private:
    bool hesitates_ = false;
};

} // namespace script
