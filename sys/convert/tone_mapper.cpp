#include "convert/tone_mapper.h"

#include "convert/vectorised.h"

namespace stateful::convert {
namespace {

constexpr unsigned sdr_white = 100, usual_peak = 1000; // cd/m2
constexpr uint8_t linear_transfer = 8;

// The curve divided by its argument, which is the gain at that light. In this form it has no pole at black.
float filmic_gain(float light)
{
    constexpr float shoulder = 0.15F, strength = 0.5F, angle = 0.1F, toe = 0.2F, top = 0.02F, bottom = 0.3F;
    constexpr float offset = top / bottom;
    return (light * shoulder * (1 - offset) + strength * (angle - offset)) /
           (light * (light * shoulder + strength) + toe * bottom);
}

// The brightest component decides, so that the hue stays.
void compress(float *__restrict red, float *__restrict green, float *__restrict blue, int count, float peak)
{
    const float scale = 1 / (peak * filmic_gain(peak));
    const auto larger = [](float a, float b) { return a > b ? a : b; };
    for (int x = 0; x < count; x++) {
        const float gain = scale * filmic_gain(larger(larger(red[x], green[x]), larger(blue[x], 1e-6F)));
        red[x] *= gain;
        green[x] *= gain;
        blue[x] *= gain;
    }
}

} // namespace

unsigned peak_of(const Hdr &hdr)
{
    const unsigned content = hdr.light_level ? hdr.light_level->max_content : 0;
    const unsigned display = hdr.mastering_display ? hdr.mastering_display->max_luminance / 10'000 : 0;
    return std::max(content ? content : display ? display : usual_peak, sdr_white);
}

Status ToneMapper::run(const Image &from, const Image &to, const Hdr &hdr)
{
    const Size size = to.components[0].size;
    const ptrdiff_t stride = round_up(size.width * int(sizeof(float)), AlignedBytes::alignment);
    uint8_t *block = light_.at_least(3 * stride * size.height);
    if (!block)
        return fail(Errc::io, "There is no memory to map the tones of a picture of ", size, ".");
    Image light{{}, to.signal};
    light.signal.colour = {to.signal.colour.primaries, linear_transfer, Colour::identity, Range::full};
    for (int i = 0; i < 3; i++)
        light.components.push_back({block + i * stride * size.height, stride, size, sizeof(float), 0, 32});

    RETURN_IF_FAILED(to_light_.run(from, light));
    // HLG is relative to its display, for which zimg takes the usual one.
    const float peak =
        float(from.signal.colour.transfer == Colour::hlg ? usual_peak : peak_of(hdr)) / sdr_white;
    vectorised([&] {
        for (int y = 0; y < size.height; y++) {
            const auto row = [&](size_t i) { return reinterpret_cast<float *>(light.components[i].row(y)); };
            compress(row(0), row(1), row(2), size.width, peak);
        }
    });
    return from_light_.run(light, to);
}

} // namespace stateful::convert
