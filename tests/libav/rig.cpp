#include "rig.h"

#include "bitstream/parsers.h"
#include "device/controls.h"
#include "pixels/converter.h"
#include "pixels/video_info.h"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <random>

namespace rig {
namespace {

struct Planar : Storage {
    explicit Planar(Size size) : bytes(size_t(3) * size.width * size.height)
    {
        for (size_t i = 0; i < 3; i++)
            mapping.planes[i] = {&bytes[i * bytes.size() / 3], size.width};
    }
    Result<Mapping> map() const override { return mapping; }

    Data bytes;
    Mapping mapping;
};

Picture converted(const Picture &picture, PixelFormat format, Colour from = {}, Colour to = {})
{
    Tally tally;
    const Size size = picture.format.visible.size;
    return value_of(pixels::Converter(tally).convert(picture, {{format, size, {0, 0, size}}, from, to}));
}

} // namespace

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

Picture scene(Size size, int number, PixelFormat format, Colour colour)
{
    const auto storage = std::make_shared<Planar>(size);
    const auto &planes = storage->mapping.planes;
    std::minstd_rand noise(number + 1);
    const auto wave = [](int phase, int period) { return std::abs(phase % period * 80 / period - 40); };
    for (int y = 0; y < size.height; y++) {
        for (int x = 0; x < size.width; x++) {
            const int u = x + 2 * number, v = y + number, at = y * size.width + x;
            planes[0].data[at] = uint8_t(70 + wave(u, 23) + wave(u + 3 * v, 61) + wave(v, 17) + noise() % 8);
            planes[1].data[at] = uint8_t(100 + wave(u, 97));
            planes[2].data[at] = uint8_t(120 + wave(v, 83));
        }
    }
    const Colour own{.matrix = Colour::bt601, .range = Range::limited};
    return converted({{PixelFormat::y444, size, {0, 0, size}}, storage}, format, own, colour);
}

Data samples(const Picture &picture)
{
    const RawFormat &format = picture.format;
    const Mapping mapping = value_of(picture.storage->map());
    const auto planes = pixels::planes_at(mapping.planes, format.pixels, format.visible);
    Data data;
    for (unsigned i = 0; i < gst_video_format_get_info(pixels::to_gst(format.pixels))->n_planes; i++) {
        const Size extent = pixels::plane_extent(format.pixels, format.visible.size, i);
        for (ptrdiff_t y = 0; y < extent.height; y++) {
            const uint8_t *row = planes[i].data + y * planes[i].stride;
            data.insert(data.end(), row, row + extent.width);
        }
    }
    return data;
}

double psnr(const Picture &a, const Picture &b, std::optional<Rect> area)
{
    CHECK_EQ(a.format.visible.size, b.format.visible.size);
    const auto part = [&](const Picture &whole) {
        Picture picture = converted(whole, PixelFormat::i420);
        if (area)
            picture.format = {PixelFormat::gray8, picture.format.size, *area};
        return samples(picture);
    };
    const Data first = part(a), second = part(b);
    double error = 1e-6;
    for (size_t i = 0; i < first.size(); i++)
        error += (first[i] - second[i]) * (first[i] - second[i]);
    return 10 * std::log10(255.0 * 255 * double(first.size()) / error);
}

std::vector<UnitPtr> parse(Codec codec, const std::vector<Bytes> &chunks)
{
    const auto parser = bitstream::make_parser(codec);
    std::vector<UnitPtr> units;
    const auto collect = [&] {
        while (auto unit = value_of(parser->next())) {
            unit->serial = units.size() + 1;
            units.push_back(std::make_shared<const Unit>(std::move(*unit)));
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

Decoding::Decoding(const Unit &first, DecoderOptions options)
{
    engine = value_of(libav::open_decoder(first, options, tally));
}

Decoding::Decoding(const std::vector<UnitPtr> &units, DecoderOptions options)
    : Decoding(*units.at(0), options)
{
    for (const UnitPtr &unit : units)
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
    if (codec == Codec::jpeg)
        config.source_colour = config.colour = {.matrix = Colour::bt601, .range = Range::full};
    return config;
}

Encoding::Encoding(EncoderConfig config) : config(std::move(config))
{
    engine = value_of(libav::open_encoder(this->config, tally));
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

std::vector<UnitPtr> Encoding::units(size_t from) const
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
