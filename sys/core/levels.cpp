#include "core/levels.h"

#include <algorithm>

namespace stateful {
namespace {

struct Level {
    std::string_view name;
    double samples_per_second, samples; // Of luma.
    double kbit_per_second;
};

constexpr double macroblock = 256;

// ITU-T H.264, table A-1.
constexpr Level h264_levels[] = {
    {"1", 1485 * macroblock, 99 * macroblock, 64},
    {"1b", 1485 * macroblock, 99 * macroblock, 128},
    {"1.1", 3000 * macroblock, 396 * macroblock, 192},
    {"1.2", 6000 * macroblock, 396 * macroblock, 384},
    {"1.3", 11880 * macroblock, 396 * macroblock, 768},
    {"2", 11880 * macroblock, 396 * macroblock, 2000},
    {"2.1", 19800 * macroblock, 792 * macroblock, 4000},
    {"2.2", 20250 * macroblock, 1620 * macroblock, 4000},
    {"3", 40500 * macroblock, 1620 * macroblock, 10000},
    {"3.1", 108000 * macroblock, 3600 * macroblock, 14000},
    {"3.2", 216000 * macroblock, 5120 * macroblock, 20000},
    {"4", 245760 * macroblock, 8192 * macroblock, 20000},
    {"4.1", 245760 * macroblock, 8192 * macroblock, 50000},
    {"4.2", 522240 * macroblock, 8704 * macroblock, 50000},
    {"5", 589824 * macroblock, 22080 * macroblock, 135000},
    {"5.1", 983040 * macroblock, 36864 * macroblock, 240000},
    {"5.2", 2073600 * macroblock, 36864 * macroblock, 240000},
    {"6", 4177920 * macroblock, 139264 * macroblock, 240000},
    {"6.1", 8355840 * macroblock, 139264 * macroblock, 480000},
    {"6.2", 16711680 * macroblock, 139264 * macroblock, 800000},
};

// ITU-T H.265, tables A.8 and A.9, with the bitrate of the high tier where there is one.
constexpr Level h265_levels[] = {
    {"1", 552960, 36864, 128},
    {"2", 3686400, 122880, 1500},
    {"2.1", 7372800, 245760, 3000},
    {"3", 16588800, 552960, 6000},
    {"3.1", 33177600, 983040, 10000},
    {"4", 66846720, 2228224, 30000},
    {"4.1", 133693440, 2228224, 50000},
    {"5", 267386880, 8912896, 100000},
    {"5.1", 534773760, 8912896, 160000},
    {"5.2", 1069547520, 8912896, 240000},
    {"6", 1069547520, 35651584, 240000},
    {"6.1", 2139095040, 35651584, 480000},
    {"6.2", 4278190080, 35651584, 800000},
};

std::span<const Level> table_of(Codec codec)
{
    if (codec == Codec::h264)
        return h264_levels;
    if (codec == Codec::h265)
        return h265_levels;
    return {};
}

// H.264's richer profiles may spend more bits at the same level (table A-2).
double bitrate_factor(const EncoderConfig &config)
{
    if (config.codec != Codec::h264 || !config.profile.starts_with("high"))
        return 1;
    return config.profile == "high" ? 1.25 : config.profile == "high-10" ? 3 : 4;
}

} // namespace

std::vector<std::string_view> levels_of(Codec codec)
{
    std::vector<std::string_view> names;
    for (const Level &level : table_of(codec))
        names.push_back(level.name);
    return names;
}

std::optional<std::string_view> lowest_level(const EncoderConfig &config)
{
    const Size size = round_up(config.size, config.codec == Codec::h264 ? 16 : 8);
    const double samples = double(size.width) * size.height, side = std::max(size.width, size.height);
    const Settings &settings = config.settings;
    const unsigned peak = settings.rate_control == RateControl::cbr ? 0 : settings.max_bitrate;
    const double bitrate = settings.has_bitrate() ? std::max(settings.bitrate, peak) : 0;

    for (const Level &level : table_of(config.codec))
        if (samples <= level.samples && side * side <= 8 * level.samples &&
            samples * config.frame_rate.value() <= level.samples_per_second &&
            bitrate <= level.kbit_per_second * bitrate_factor(config))
            return level.name;
    return std::nullopt;
}

} // namespace stateful
