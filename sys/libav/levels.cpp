#include "libav/levels.h"

#include <algorithm>

namespace stateful::libav {
namespace {

// H.264 counts macroblocks and H.265 luma samples.
struct Level {
    std::string_view name;
    double per_second, per_picture, in_buffer;
    double kbit_rate, kbit_size;
};

// Table A-1.
constexpr Level h264_levels[] = {
    {"1", 1485, 99, 396, 64, 175},
    {"1b", 1485, 99, 396, 128, 350},
    {"1.1", 3000, 396, 900, 192, 500},
    {"1.2", 6000, 396, 2376, 384, 1000},
    {"1.3", 11880, 396, 2376, 768, 2000},
    {"2", 11880, 396, 2376, 2000, 2000},
    {"2.1", 19800, 792, 4752, 4000, 4000},
    {"2.2", 20250, 1620, 8100, 4000, 4000},
    {"3", 40500, 1620, 8100, 10000, 10000},
    {"3.1", 108000, 3600, 18000, 14000, 14000},
    {"3.2", 216000, 5120, 20480, 20000, 20000},
    {"4", 245760, 8192, 32768, 20000, 25000},
    {"4.1", 245760, 8192, 32768, 50000, 62500},
    {"4.2", 522240, 8704, 34816, 50000, 62500},
    {"5", 589824, 22080, 110400, 135000, 135000},
    {"5.1", 983040, 36864, 184320, 240000, 240000},
    {"5.2", 2073600, 36864, 184320, 240000, 240000},
    {"6", 4177920, 139264, 696320, 240000, 240000},
    {"6.1", 8355840, 139264, 696320, 480000, 480000},
    {"6.2", 16711680, 139264, 696320, 800000, 800000},
};

// The main tier of tables A.8 and A.9. The size of the buffer follows from that of the picture.
constexpr Level h265_levels[] = {
    {"1", 552960, 36864, 0, 128, 350},
    {"2", 3686400, 122880, 0, 1500, 1500},
    {"2.1", 7372800, 245760, 0, 3000, 3000},
    {"3", 16588800, 552960, 0, 6000, 6000},
    {"3.1", 33177600, 983040, 0, 10000, 10000},
    {"4", 66846720, 2228224, 0, 12000, 12000},
    {"4.1", 133693440, 2228224, 0, 20000, 20000},
    {"5", 267386880, 8912896, 0, 25000, 25000},
    {"5.1", 534773760, 8912896, 0, 40000, 40000},
    {"5.2", 1069547520, 8912896, 0, 60000, 60000},
    {"6", 1069547520, 35651584, 0, 60000, 60000},
    {"6.1", 2139095040, 35651584, 0, 120000, 120000},
    {"6.2", 4278190080, 35651584, 0, 240000, 240000},
};

std::span<const Level> levels_of(Codec codec)
{
    return codec == Codec::h264 ? std::span<const Level>(h264_levels) : h265_levels;
}

double rate_factor(const EncoderConfig &config)
{
    if (config.codec != Codec::h264 || !config.profile.starts_with("high"))
        return 1;
    return config.sampling.chroma != Chroma::yuv420 ? 4 : config.sampling.depth > 8 ? 3 : 1.25;
}

double pictures_held(const Level &level, double picture)
{
    if (level.in_buffer != 0)
        return level.in_buffer / picture;
    const double share = picture / level.per_picture;
    return share <= 0.25 ? 16 : share <= 0.5 ? 12 : share <= 0.75 ? 8 : 6;
}

bool holds(const Level &level, const EncoderConfig &config, Demand demand)
{
    const bool h264 = config.codec == Codec::h264;
    const Size size = round_up(config.size, h264 ? 16 : 8);
    const double unit = h264 ? 16 : 1, width = size.width / unit, height = size.height / unit;
    const double picture = width * height, side = std::max(width, height);
    return picture <= level.per_picture && side * side <= 8 * level.per_picture &&
           picture * config.frame_rate.value() <= level.per_second &&
           demand.pictures <= pictures_held(level, picture) &&
           demand.bucket.rate <= level.kbit_rate * rate_factor(config) &&
           demand.bucket.size <= level.kbit_size * rate_factor(config);
}

} // namespace

std::string lowest_level(const EncoderConfig &config, Demand demand)
{
    for (const Level &level : levels_of(config.codec))
        if (holds(level, config, demand))
            return std::string(level.name);
    return {};
}

Status check_level(const EncoderConfig &config, Demand demand)
{
    const auto levels = levels_of(config.codec);
    const auto level = std::ranges::find(levels, config.level, &Level::name);
    if (config.level.empty() || (level != levels.end() && holds(*level, config, demand)))
        return {};
    const std::string lowest = lowest_level(config, demand);
    const std::string rate = demand.bucket.rate ? text(" and ", demand.bucket.rate, " kbit/s") : "";
    return refuse(config, "cannot keep to level ", config.level, " with ", config.size, " at ",
                  config.frame_rate.value(), " frames a second", rate, "; ",
                  lowest.empty() ? "no level holds that" : "the lowest possible is level " + lowest);
}

} // namespace stateful::libav
