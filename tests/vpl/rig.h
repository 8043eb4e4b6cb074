// What the tests of the GPU engine share: the simulated GPU, and a caller that keeps the engine's contract.
#pragma once

#include "backends/vpl/gpu.h"
#include "support/results.h"

#include <algorithm>
#include <simgpu/control.h>

namespace rig {

using namespace stateful;
using check::refused;
using check::value_of;

inline const std::string node = "/dev/dri/renderD128";

Counters &counters();
vpl::Gpu gpu();

// Takes results until the engine says `goal`, or wants input.
template <class Input, class Output>
Status collect(Engine<Input, Output> &engine, std::vector<Output> &results, Idle goal = Idle::needs_input,
               bool until_room = false)
{
    while (!until_room || !engine.has_room()) {
        auto step = engine.receive();
        RETURN_IF_FAILED(step);
        if (auto *result = std::get_if<Output>(&*step)) {
            results.push_back(std::move(*result));
        } else if (std::get<Idle>(*step) != Idle::working) {
            CHECK_EQ(std::get<Idle>(*step), goal);
            CHECK(engine.has_room());
            break;
        }
    }
    return {};
}

// Keeps the engine as full as it allows.
template <class Input, class Output>
Status feed(Engine<Input, Output> &engine, std::type_identity_t<std::span<const Input>> inputs,
            std::vector<Output> &results)
{
    for (const Input &input : inputs) {
        RETURN_IF_FAILED(collect(engine, results, Idle::needs_input, true));
        RETURN_IF_FAILED(engine.submit(input));
    }
    return {};
}

template <class Input, class Output> Status drain(Engine<Input, Output> &engine, std::vector<Output> &results)
{
    RETURN_IF_FAILED(collect(engine, results, Idle::needs_input, true));
    RETURN_IF_FAILED(engine.drain());
    return collect(engine, results, Idle::drained);
}

template <class Input, class Output>
std::vector<Output> run(Engine<Input, Output> &engine, std::type_identity_t<std::span<const Input>> inputs)
{
    std::vector<Output> results;
    value_of(feed(engine, inputs, results));
    value_of(drain(engine, results));
    return results;
}

// Decoding.

constexpr Codec decoders[] = {Codec::h264, Codec::h265, Codec::vp9, Codec::av1, Codec::mpeg2, Codec::jpeg};

struct Clip {
    Codec codec;
    std::string bytes; // An elementary stream, or IVF.
    std::vector<AccessUnitPtr> units;
};

// Made by ffmpeg, with reordering or hidden frames where the codec has them. `options` override that.
Clip make_clip(Codec codec, int frames, const std::string &options = "", Size size = {176, 144});
std::vector<AccessUnitPtr> parse(Codec codec, const std::vector<Bytes> &chunks);
std::unique_ptr<DecoderEngine> decoder_for(const std::vector<AccessUnitPtr> &units,
                                           DecoderOptions options = {});
// The simulator mixes a picture's coded data and all its references into its lineage.
std::vector<uint32_t> lineages(const std::vector<Decoded> &pictures);
// Those of a run with no fault.
std::vector<uint32_t> clean_run(const Clip &clip);
// Those that FFmpeg's own oneVPL decoder gets.
std::vector<uint32_t> true_lineages(const Clip &clip);

// Encoding.

constexpr Codec encoders[] = {Codec::h264, Codec::h265, Codec::av1, Codec::vp9, Codec::jpeg};
// How many of them, from the first.
constexpr size_t with_levels = 3, with_rates = 4;

EncoderConfig config_for(Codec codec, Size size = {320, 240});
std::unique_ptr<EncoderEngine> encoder_for(const EncoderConfig &config);
// In host memory. Its bytes follow from `seed`.
Picture host_picture(PixelFormat pixels, Size size, unsigned seed);
// The CRC-32 of the visible part, as the simulator takes it. A stamp moves with the crop.
uint32_t crc_of(const Picture &picture);
// With ids from `first`, and a keyframe at id 0.
std::vector<RawFrame> frames_for(const EncoderConfig &config, unsigned count, InputId first = 0);
// A value of the note that the simulator writes into each coded picture. Empty if there is no note.
std::string noted(const Encoded &frame, const std::string &name);
std::vector<AccessUnitPtr> parse(Codec codec, const std::vector<Encoded> &frames);
uint32_t noted_crc(const Encoded &frame);
// In rising order.
std::vector<InputId> ids_of(const std::vector<Encoded> &frames, std::optional<FrameType> type = {});
std::vector<InputId> ids_below(size_t count);
// By what the stream says, not the engine.
std::vector<InputId> true_keyframes(Codec codec, const std::vector<Encoded> &frames);

} // namespace rig
