// Drives the CPU engines as the device does.
#pragma once

#include "backends/libav/libav.h"
#include "core/encoder_engine.h"
#include "support/pictures.h"
#include "support/results.h"

namespace rig {

using namespace pictures;
using check::value_of;

// What `ffmpeg ARGUMENTS -` writes, given `input`.
Data ffmpeg(const std::string &arguments, const Data &input = {});

std::vector<AccessUnitPtr> parse(Codec codec, const std::vector<Bytes> &chunks);

// Holds an engine to its contract, and keeps all that it gives.
template <class EngineType, class Output> struct Run {
    std::unique_ptr<EngineType> engine;
    std::vector<Output> out;
    std::vector<size_t> inputs_before; // For each result; a drain counts as no input.
    size_t inputs = 0;

    template <class Input> void submit(Input input)
    {
        CHECK(engine->has_room());
        value_of(engine->submit(std::move(input)));
        inputs++;
        collect(Idle::needs_input);
    }

    void drain()
    {
        value_of(engine->drain());
        CHECK(!engine->has_room());
        collect(Idle::drained);
    }

    void collect(Idle end)
    {
        for (;;) {
            auto step = value_of(engine->receive());
            if (auto *result = std::get_if<Output>(&step)) {
                out.push_back(std::move(*result));
                inputs_before.push_back(inputs);
            } else if (std::get<Idle>(step) != Idle::working) {
                CHECK_EQ(std::get<Idle>(step), end);
                return;
            }
        }
    }
};

struct Decoding : Run<DecoderEngine, Decoded> {
    explicit Decoding(const AccessUnit &first, DecoderOptions options = {});
    // Submits all, and drains.
    explicit Decoding(const std::vector<AccessUnitPtr> &units, DecoderOptions options = {});

    Data all_samples() const;

    Counters counters;
};

// By the first of the CPU's back ends that has the codec.
Result<std::unique_ptr<EncoderEngine>> open_encoder(const EncoderConfig &config, Counters &counters);

// Of the codec's first profile, at 30 frames a second, with the device's defaults.
EncoderConfig config_for(Codec codec, Size size = {192, 128});

struct Encoding : Run<EncoderEngine, Encoded> {
    explicit Encoding(EncoderConfig config);

    // The next frame, with `config.settings`. Its id is its number.
    void add(Picture picture, bool keyframe = false, std::vector<Region> regions = {});
    // The next frames of the scene.
    void add_scene(int frames, const std::vector<size_t> &keyframes = {});
    std::vector<AccessUnitPtr> units(size_t from = 0) const;
    double kbit_per_second(size_t from, size_t to) const;

    EncoderConfig config;
    Counters counters;
};

} // namespace rig
