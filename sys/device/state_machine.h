// A state that moves only along the arrows of a diagram.
#pragma once

#include "core/lists.h"

#include <cassert>
#include <functional>
#include <span>

namespace stateful {

template <class State> struct Transition {
    State from, to;

    bool operator==(const Transition &) const = default;
};

template <class State> class StateMachine {
public:
    using Observer = std::function<void(Transition<State>)>;

    explicit StateMachine(std::span<const Transition<State>> arrows) : arrows_(arrows) {}

    State current() const { return current_; }
    template <class... States> bool is(States... states) const { return ((current_ == states) || ...); }

    void enter(State next)
    {
        const Transition<State> transition{current_, next};
        assert(contains(arrows_, transition));
        current_ = next;
        if (observer_)
            observer_(transition);
    }

    void observe(Observer observer) { observer_ = std::move(observer); }

private:
    std::span<const Transition<State>> arrows_;
    State current_ = State::initialization;
    Observer observer_;
};

} // namespace stateful
