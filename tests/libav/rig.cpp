#include "rig.h"

#include "backends/backends.h"
#include "bitstream/parsers.h"
#include "core/controls.h"

#include <algorithm>
#include <cstdio>

namespace rig {

// Once, before the tests fork.
static const Status loaded = libav::load();

Data ffmpeg(const std::string &arguments, const Data &input)
{
    const std::unique_ptr<FILE, int (*)(FILE *)> file(tmpfile(), fclose);
    CHECK(file);
    CHECK(input.empty() || fwrite(input.data(), input.size(), 1, file.get()) == 1);
    rewind(file.get());
    FILE *pipe =
        popen(text("ffmpeg -nostdin -v error ", arguments, " - </dev/fd/", fileno(file.get())).c_str(), "r");
    CHECK(pipe);
    Data data;
    uint8_t block[4096];
    while (const size_t size = fread(block, 1, sizeof block, pipe))
        data.insert(data.end(), block, block + size);
    CHECK_EQ(pclose(pipe), 0);
    return data;
}

std::vector<AccessUnitPtr> parse(Codec codec, const std::vector<Bytes> &chunks)
{
    const auto parser = bitstream::make_parser(codec);
    std::vector<AccessUnitPtr> units;
    const auto collect = [&] {
        while (auto unit = value_of(parser->next())) {
            unit->serial = units.size() + 1;
            units.push_back(std::make_shared<const AccessUnit>(std::move(*unit)));
        }
    };
    InputId id = 0;
    for (const Bytes &chunk : chunks) {
        parser->push({.id = id++, .data = chunk, .ends_unit = true});
        collect();
    }
    parser->finish();
    collect();
    return units;
}

Decoding::Decoding(const AccessUnit &first, DecoderOptions options)
{
    engine = value_of(libav::open_decoder(first, options, counters));
}

Decoding::Decoding(const std::vector<AccessUnitPtr> &units, DecoderOptions options)
    : Decoding(*units.at(0), options)
{
    for (const AccessUnitPtr &unit : units)
        submit(inputs == 0 ? standalone(unit) : unit);
    drain();
}

Data Decoding::all_samples() const
{
    Data all;
    for (const Decoded &decoded : out) {
        const Data data = samples(decoded.picture);
        all.insert(all.end(), data.begin(), data.end());
    }
    return all;
}

Result<std::unique_ptr<EncoderEngine>> open_encoder(const EncoderConfig &config, Counters &counters)
{
    for (const BackendInfo &info : backends())
        if (info.runs_on == RunsOn::cpu)
            if (const auto backend = value_of(info.make({.counters = &counters}));
                !backend->capabilities(Direction::encode, config.codec).empty())
                return backend->open_encoder(config);
    return fail(Errc::no_device);
}

EncoderConfig config_for(Codec codec, Size size)
{
    EncoderConfig config{.codec = codec,
                         .profile = std::string(info_of(codec).profiles[0].name),
                         .size = size,
                         .source_pixels = PixelFormat::i420,
                         .frame_rate = {30, 1},
                         .pixel_aspect = {1, 1},
                         .settings = filled_in(codec, default_settings(codec))};
    config.settings.bitrate = 300;
    if (codec == Codec::vp8)
        config.source_colour = config.colour = {.matrix = Colour::bt601, .range = Range::limited};
    if (codec == Codec::jpeg)
        config.source_colour = config.colour = {.matrix = Colour::bt601, .range = Range::full};
    return config;
}

Encoding::Encoding(EncoderConfig config) : config(std::move(config))
{
    engine = value_of(open_encoder(this->config, counters));
}

void Encoding::add(Picture picture, bool keyframe, std::vector<Region> regions)
{
    submit(RawFrame{inputs, std::move(picture), std::make_shared<const Settings>(config.settings),
                    keyframe || inputs == 0, std::move(regions)});
}

void Encoding::add_scene(int frames, const std::vector<size_t> &keyframes)
{
    for (int i = 0; i < frames; i++)
        add(scene(config.size, int(inputs), config.source_pixels, config.source_colour),
            std::ranges::count(keyframes, inputs) > 0);
}

std::vector<AccessUnitPtr> Encoding::units(size_t from) const
{
    std::vector<Bytes> chunks;
    for (size_t i = from; i < out.size(); i++)
        chunks.push_back(out[i].data);
    return parse(config.codec, chunks);
}

double Encoding::kbit_per_second(size_t from, size_t to) const
{
    double bytes = 0;
    for (const Encoded &frame : out)
        bytes += frame.id >= from && frame.id < to ? double(frame.data.size()) : 0;
    return bytes / 125 * config.frame_rate.value() / double(to - from);
}

} // namespace rig
