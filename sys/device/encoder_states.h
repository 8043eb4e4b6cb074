// The specification's diagram of the encoder.
#pragma once

#include "device/state_machine.h"

namespace stateful {

enum class EncoderState { initialization, encoding, drain, stopped, reset };

constexpr Transition<EncoderState> encoder_transitions[] = {
    {EncoderState::initialization, EncoderState::encoding}, // Both queues streaming
    {EncoderState::encoding, EncoderState::drain},          // STOP
    {EncoderState::encoding, EncoderState::reset},          // STREAMOFF(CAPTURE)
    {EncoderState::encoding, EncoderState::stopped},        // STREAMOFF(OUTPUT)
    {EncoderState::drain, EncoderState::stopped},           // LAST dequeued, or STREAMOFF(OUTPUT)
    {EncoderState::drain, EncoderState::reset},             // STREAMOFF(CAPTURE)
    {EncoderState::stopped, EncoderState::encoding},        // START, or STREAMON(OUTPUT)
    {EncoderState::stopped, EncoderState::reset},           // STREAMOFF(CAPTURE)
    {EncoderState::reset, EncoderState::encoding},          // STREAMON(CAPTURE)
    {EncoderState::reset, EncoderState::initialization},    // REQBUFS(OUTPUT, 0)
};

} // namespace stateful
