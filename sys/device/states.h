// The specification's two state diagrams, and a state that moves only along their arrows.
#pragma once

#include "core/log.h"

#include <algorithm>
#include <cassert>
#include <functional>
#include <span>

namespace stateful {

struct StateName {
    const char *title, *nick;
};

template <class State> struct Transition {
    State from, to;
    const char *cause = "";

    bool operator==(const Transition &other) const { return from == other.from && to == other.to; }
};

// clang-format off
enum class DecoderState { initialization, capture_setup, stopped, decoding, resolution_change, end_of_stream, drain, seek };

constexpr StateName decoder_state_names[] = {
    {"Initialization", "initialization"}, {"Capture setup", "capture-setup"}, {"Stopped", "stopped"},
    {"Decoding", "decoding"}, {"Dynamic resolution change", "dynamic-resolution-change"},
    {"End of stream", "end-of-stream"}, {"Drain", "drain"}, {"Seek", "seek"},
};

enum class EncoderState { initialization, encoding, drain, stopped, reset };

constexpr StateName encoder_state_names[] = {
    {"Initialization", "initialization"}, {"Encoding", "encoding"}, {"Drain", "drain"}, {"Stopped", "stopped"},
    {"Reset", "reset"},
};
// clang-format on

constexpr Transition<DecoderState> decoder_transitions[] = {
    {DecoderState::initialization, DecoderState::capture_setup, "CAPTURE format established"},
    {DecoderState::capture_setup, DecoderState::stopped, "CAPTURE buffers ready"},
    {DecoderState::stopped, DecoderState::decoding, "START, or STREAMON(CAPTURE)"},
    {DecoderState::stopped, DecoderState::seek, "STREAMOFF(OUTPUT)"},
    {DecoderState::decoding, DecoderState::resolution_change, "source change"},
    {DecoderState::decoding, DecoderState::drain, "STOP"},
    {DecoderState::decoding, DecoderState::end_of_stream, "end mark in the stream"},
    {DecoderState::decoding, DecoderState::seek, "STREAMOFF(OUTPUT)"},
    {DecoderState::decoding, DecoderState::stopped, "STREAMOFF(CAPTURE)"},
    {DecoderState::resolution_change, DecoderState::capture_setup, "CAPTURE format established"},
    {DecoderState::resolution_change, DecoderState::seek, "STREAMOFF(OUTPUT)"},
    {DecoderState::end_of_stream, DecoderState::drain, "implicit drain"},
    {DecoderState::drain, DecoderState::stopped, "LAST dequeued, or STREAMOFF(CAPTURE)"},
    {DecoderState::drain, DecoderState::seek, "STREAMOFF(OUTPUT)"},
    {DecoderState::seek, DecoderState::decoding, "STREAMON(OUTPUT)"},
    {DecoderState::seek, DecoderState::initialization, "REQBUFS(OUTPUT, 0)"},
};

constexpr Transition<EncoderState> encoder_transitions[] = {
    {EncoderState::initialization, EncoderState::encoding, "both queues streaming"},
    {EncoderState::encoding, EncoderState::drain, "STOP"},
    {EncoderState::encoding, EncoderState::reset, "STREAMOFF(CAPTURE)"},
    {EncoderState::encoding, EncoderState::stopped, "STREAMOFF(OUTPUT)"},
    {EncoderState::drain, EncoderState::stopped, "LAST dequeued, or STREAMOFF(OUTPUT)"},
    {EncoderState::drain, EncoderState::reset, "STREAMOFF(CAPTURE)"},
    {EncoderState::stopped, EncoderState::encoding, "START, or STREAMON(OUTPUT)"},
    {EncoderState::stopped, EncoderState::reset, "STREAMOFF(CAPTURE)"},
    {EncoderState::reset, EncoderState::encoding, "STREAMON(CAPTURE)"},
    {EncoderState::reset, EncoderState::initialization, "REQBUFS(OUTPUT, 0)"},
};

template <class State> class StateMachine {
public:
    using Observer = std::function<void(Transition<State>)>;

    // `names` are in the order of the enumeration.
    StateMachine(std::span<const Transition<State>> arrows, std::span<const StateName> names)
        : arrows_(arrows), names_(names)
    {
    }

    State current() const { return current_; }
    template <class... States> bool is(States... states) const { return ((current_ == states) || ...); }

    void enter(State next)
    {
        const Transition<State> transition{std::exchange(current_, next), next};
        const auto arrow = std::ranges::find(arrows_, transition);
        assert(arrow != arrows_.end());
        LOG(debug, device, names_[size_t(transition.from)].title, " -> ", names_[size_t(next)].title, " (",
            arrow->cause, ')');
        if (observer_)
            observer_(transition);
    }

    void observe(Observer observer) { observer_ = std::move(observer); }

private:
    std::span<const Transition<State>> arrows_;
    std::span<const StateName> names_;
    State current_ = State::initialization;
    Observer observer_;
};

} // namespace stateful
