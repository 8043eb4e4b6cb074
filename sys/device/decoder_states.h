// The specification's diagram of the decoder.
#pragma once

#include "device/state_machine.h"

namespace stateful {

enum class DecoderState {
    initialization,
    capture_setup,
    stopped,
    decoding,
    resolution_change,
    end_of_stream,
    drain,
    seek,
};

constexpr Transition<DecoderState> decoder_transitions[] = {
    {DecoderState::initialization, DecoderState::capture_setup},    // CAPTURE format established
    {DecoderState::capture_setup, DecoderState::stopped},           // CAPTURE buffers ready
    {DecoderState::stopped, DecoderState::decoding},                // START, or STREAMON(CAPTURE)
    {DecoderState::stopped, DecoderState::seek},                    // STREAMOFF(OUTPUT)
    {DecoderState::decoding, DecoderState::resolution_change},      // The stream's format changes
    {DecoderState::decoding, DecoderState::drain},                  // STOP
    {DecoderState::decoding, DecoderState::end_of_stream},          // A mark in the stream
    {DecoderState::decoding, DecoderState::seek},                   // STREAMOFF(OUTPUT)
    {DecoderState::decoding, DecoderState::stopped},                // STREAMOFF(CAPTURE)
    {DecoderState::resolution_change, DecoderState::capture_setup}, // CAPTURE format established
    {DecoderState::resolution_change, DecoderState::seek},          // STREAMOFF(OUTPUT)
    {DecoderState::end_of_stream, DecoderState::drain},             // Implicit drain
    {DecoderState::drain, DecoderState::stopped},                   // LAST dequeued, or STREAMOFF(CAPTURE)
    {DecoderState::drain, DecoderState::seek},                      // STREAMOFF(OUTPUT)
    {DecoderState::seek, DecoderState::decoding},                   // STREAMON(OUTPUT)
    {DecoderState::seek, DecoderState::initialization},             // REQBUFS(OUTPUT, 0)
};

} // namespace stateful
