// The command streamer. It obeys what writes to memory, and leaves in the registers what a codec would.
#pragma once

#include "streamer/batch.h"

#include <optional>

namespace fakei915 {

// What the codec in a batch has made of its picture.
struct CodecResult {
    simgpu::Bytes coded;   // An encoder's.
    bool conceals = false; // A decoder has found errors in the data.
};

// Even with SIMGPU_PIXELS=0 until the first picture, so that a client can check its way of copying.
bool copies_whole_pictures();

void run(const Batch &batch, const CodecResult &result);
// Stops where the work on the picture would begin. The driver's start flags are written by then.
void run_until_hang(const Batch &batch);

// Where the low-power encoder is told to read. It knows one pitch, and planes that begin at a row.
struct EncoderInput {
    const uint8_t *start = nullptr;
    unsigned pitch = 0, chroma_row = 0;
};

struct BatchContents {
    bool has_codec = false, has_processing = false;
    std::optional<EncoderInput> encoder_input;
};

// Runs nothing.
BatchContents inspect(const Batch &batch);

} // namespace fakei915
