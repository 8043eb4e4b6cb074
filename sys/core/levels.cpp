#include "core/levels.h"

#include <algorithm>
#include <cctype>

namespace stateful {
namespace {

struct Level {
    std::string_view name;
    double samples_per_second, samples; // Of luma.
    double kbit_per_second;
    double dpb_samples = 0; // H.264 alone.
};

constexpr double macroblock = 256;
constexpr unsigned max_dpb_frames = 16;

// ITU-T H.264, table A-1.
constexpr Level h264_levels[] = {
    {"1", 1485 * macroblock, 99 * macroblock, 64, 396 * macroblock},
    {"1b", 1485 * macroblock, 99 * macroblock, 128, 396 * macroblock},
    {"1.1", 3000 * macroblock, 396 * macroblock, 192, 900 * macroblock},
    {"1.2", 6000 * macroblock, 396 * macroblock, 384, 2376 * macroblock},
    {"1.3", 11880 * macroblock, 396 * macroblock, 768, 2376 * macroblock},
    {"2", 11880 * macroblock, 396 * macroblock, 2000, 2376 * macroblock},
    {"2.1", 19800 * macroblock, 792 * macroblock, 4000, 4752 * macroblock},
    {"2.2", 20250 * macroblock, 1620 * macroblock, 4000, 8100 * macroblock},
    {"3", 40500 * macroblock, 1620 * macroblock, 10000, 8100 * macroblock},
    {"3.1", 108000 * macroblock, 3600 * macroblock, 14000, 18000 * macroblock},
    {"3.2", 216000 * macroblock, 5120 * macroblock, 20000, 20480 * macroblock},
    {"4", 245760 * macroblock, 8192 * macroblock, 20000, 32768 * macroblock},
    {"4.1", 245760 * macroblock, 8192 * macroblock, 50000, 32768 * macroblock},
    {"4.2", 522240 * macroblock, 8704 * macroblock, 50000, 34816 * macroblock},
    {"5", 589824 * macroblock, 22080 * macroblock, 135000, 110400 * macroblock},
    {"5.1", 983040 * macroblock, 36864 * macroblock, 240000, 184320 * macroblock},
    {"5.2", 2073600 * macroblock, 36864 * macroblock, 240000, 184320 * macroblock},
    {"6", 4177920 * macroblock, 139264 * macroblock, 240000, 696320 * macroblock},
    {"6.1", 8355840 * macroblock, 139264 * macroblock, 480000, 696320 * macroblock},
    {"6.2", 16711680 * macroblock, 139264 * macroblock, 800000, 696320 * macroblock},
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

unsigned dpb_references(Codec codec, const Level &level, double samples)
{
    if (codec == Codec::h264)
        return unsigned(std::min<double>(level.dpb_samples / samples, max_dpb_frames));
    // Clause A.4.2 of H.265, less the current picture.
    const double share = samples / level.samples;
    return share <= 0.25 ? 15 : share <= 0.5 ? 11 : share <= 0.75 ? 7 : 5;
}

} // namespace

std::string level_name(Codec codec, unsigned number)
{
    if (number == 0)
        return {};
    if (codec == Codec::h264 && number == h264_level_1b)
        return "1b";
    return number % 10 || codec == Codec::av1 ? text(number / 10, '.', number % 10) : text(number / 10);
}

unsigned level_number(Codec codec, std::string_view name)
{
    if (codec == Codec::h264 && name == "1b")
        return h264_level_1b;
    const bool has_levels = has_nal_units(codec) || codec == Codec::av1;
    const bool has_minor = name.size() == 3 && name[1] == '.' && std::isdigit(name[2]);
    if (!has_levels || !(name.size() == 1 || has_minor) || !std::isdigit(name[0]))
        return 0;
    return (name[0] - '0') * 10 + (has_minor ? name[2] - '0' : 0);
}

std::vector<std::string_view> levels_of(Codec codec)
{
    std::vector<std::string_view> names;
    for (const Level &level : table_of(codec))
        names.push_back(level.name);
    return names;
}

std::optional<std::string_view> lowest_level(const EncoderConfig &config, unsigned references)
{
    const Size size = round_up(config.size, config.codec == Codec::h264 ? 16 : 8);
    const double samples = double(size.width) * size.height, side = std::max(size.width, size.height);
    const Settings &settings = config.settings;
    const unsigned peak = settings.rate_control == RateControl::cbr ? 0 : settings.max_bitrate;
    const double bitrate = settings.has_bitrate() ? std::max(settings.bitrate, peak) : 0;

    for (const Level &level : table_of(config.codec))
        if (samples <= level.samples && side * side <= 8 * level.samples &&
            samples * config.frame_rate.value() <= level.samples_per_second &&
            bitrate <= level.kbit_per_second * bitrate_factor(config) &&
            references <= dpb_references(config.codec, level, samples))
            return level.name;
    return std::nullopt;
}

unsigned h264_dpb_frames(unsigned level, Size size)
{
    const auto rank = [](unsigned number) { return number == h264_level_1b ? 10 : number; };
    for (const Level &row : h264_levels) {
        const unsigned frames = dpb_references(Codec::h264, row, double(size.width) * size.height);
        if (rank(level_number(Codec::h264, row.name)) >= rank(level) && frames > 0)
            return frames;
    }
    return max_dpb_frames;
}

} // namespace stateful
