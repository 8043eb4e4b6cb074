#include "device/encoder_setup.h"

#include "core/controls.h"
#include "core/levels.h"
#include "core/lists.h"
#include "core/log.h"

#include <algorithm>

namespace stateful {
namespace {

// Cameras and screens give YUY2 and RGB to those who want a stream that plays everywhere.
Sampling wanted_sampling(PixelFormat source)
{
    Sampling sampling = info_of(source).sampling;
    const bool packed = source == PixelFormat::yuy2 || source == PixelFormat::uyvy;
    if (packed || (sampling.chroma != Chroma::yuv422 && sampling.chroma != Chroma::yuv444))
        sampling.chroma = Chroma::yuv420;
    sampling.depth = std::min(sampling.depth, 12);
    return sampling;
}

Sampling within(const Profile &profile, Sampling wanted)
{
    return {std::clamp(wanted.chroma, profile.poorest.chroma, profile.sampling.chroma),
            std::clamp(wanted.depth, profile.poorest.depth, profile.sampling.depth)};
}

Result<const Profile *> choose_profile(const EncoderSetup &setup, const Capabilities &offered)
{
    const Sampling wanted = wanted_sampling(setup.source.pixels);
    const auto &allowed = setup.constraints.profiles;
    // One that no engine offers is still tried last, so that an engine says why not.
    const auto cost = [&](const Profile &profile) {
        const auto &groups = setup.constraints.preferred_profiles;
        const auto group = std::ranges::find_if(
            groups, [&](const auto &names) { return names.empty() || contains(names, profile.name); });
        // The profile without B-frames has no fields either.
        const bool needs_more =
            setup.settings.b_frames > 0 || setup.source.field_order != FieldOrder::progressive;
        return std::tuple(!contains(offered.profiles, profile.name), needs_more && !profile.b_frames,
                          distance(wanted, within(profile, wanted)), group - groups.begin());
    };
    const Profile *best = nullptr;
    const auto profiles = info_of(setup.codec).profiles;
    for (const Profile &profile : profiles)
        if ((allowed.empty() || contains(allowed, profile.name)) && (!best || cost(profile) < cost(*best)))
            best = &profile;
    if (!best)
        return fail(Errc::invalid, "The profile ", allowed.front(), " cannot be made. Ask for one of ",
                    joined(profiles, ", ", &Profile::name), ".");
    if (setup.settings.b_frames > 0 && !best->b_frames)
        return fail(Errc::invalid, "b-frames is ", setup.settings.b_frames, ", and the profile ", best->name,
                    " has none. Make it 0, or ask for another profile.");
    return best;
}

Result<std::string> choose_level(const EncoderConfig &config, const StreamConstraints &constraints)
{
    const auto &allowed = constraints.levels;
    const auto levels = levels_of(config.codec);
    const auto is_allowed = [&](std::string_view level) { return contains(allowed, level); };
    if (allowed.empty() || std::ranges::all_of(levels, is_allowed))
        return "";
    const auto needed = lowest_level(config);
    const auto first = needed ? std::ranges::find(levels, *needed) : levels.end();
    // The highest leaves room for reference frames, and for the bitrate to rise.
    for (auto level = levels.end(); level != first;)
        if (is_allowed(*--level))
            return std::string(*level);
    if (constraints.may_raise_level) {
        LOG(info, device, "the level ", allowed.front(), " is too low, so the engine chooses one");
        return "";
    }
    const std::string rate =
        config.settings.has_bitrate() ? text(" and ", config.settings.bitrate, " kbit/s") : "";
    return fail(Errc::invalid, "The level ", allowed.front(), " is too low for ", config.size, " at ",
                config.frame_rate.value(), " frames a second", rate, ". ",
                needed ? text("Ask for level ", *needed, " or higher, or for none.") : "Ask for no level.");
}

Colour coded_colour(const EncoderSetup &setup)
{
    Colour colour = setup.constraints.colour.value_or(setup.source.colour);
    if (setup.codec == Codec::jpeg) {
        colour.matrix = Colour::bt601;
        colour.range = Range::full;
    } else if (setup.codec == Codec::vp8 && !setup.constraints.colour) {
        // The stream can name no other, and RTP has no container to do so.
        colour.matrix = Colour::bt601;
        colour.range = Range::limited;
    } else if (colour.matrix == Colour::identity ||
               (is_rgb(setup.source.pixels) && !setup.constraints.colour)) {
        colour.matrix = colour.primaries == Colour::bt2020 ? Colour::bt2020
                                                           : Colour::usual_matrix(setup.crop.size.height);
        colour.range = Range::limited;
    }
    return colour;
}

Fraction coded_rate(const EncoderSetup &setup)
{
    for (const Fraction rate : {setup.settings.coded_framerate, setup.coded_rate})
        if (rate.known())
            return rate;
    return default_rate;
}

unsigned usual_bitrate(const EncoderConfig &config)
{
    constexpr double bits_per_pixel = 0.1;
    const double pixels_per_second = config.frame_rate.value() * config.size.width * config.size.height;
    const unsigned ceiling = config.settings.max_bitrate > 0 ? config.settings.max_bitrate : 1'000'000;
    return unsigned(std::clamp(pixels_per_second * bits_per_pixel / 1000, 1.0, double(ceiling)));
}

} // namespace

Result<EncoderConfig> configure(const EncoderSetup &setup, const Capabilities &offered)
{
    RETURN_IF_FAILED(check_settings(setup.codec, setup.settings));
    const auto profile = choose_profile(setup, offered);
    RETURN_IF_FAILED(profile);

    EncoderConfig config{
        .codec = setup.codec,
        .profile = std::string((*profile)->name),
        .sampling = within(**profile, wanted_sampling(setup.source.pixels)),
        .size = setup.crop.size,
        .source_pixels = setup.source.pixels,
        .source_colour = setup.source.colour,
        .colour = coded_colour(setup),
        .frame_rate = coded_rate(setup),
        .pixel_aspect = setup.source.pixel_aspect,
        .field_order = setup.source.field_order,
        .settings = filled_in(setup.codec, setup.settings),
    };
    // Chroma that is resampled comes out sited on the left.
    if (has_nal_units(setup.codec) && info_of(setup.source.pixels).sampling.chroma == Chroma::yuv420 &&
        config.sampling.chroma == Chroma::yuv420 && setup.source.chroma_site != ChromaSite::left)
        config.chroma_site = setup.source.chroma_site;
    if (config.settings.bitrate == 0)
        config.settings.bitrate = usual_bitrate(config);
    const auto level = choose_level(config, setup.constraints);
    RETURN_IF_FAILED(level);
    config.level = *level;
    return config;
}

std::optional<std::string> loss_of_precision(const EncoderConfig &config)
{
    const Sampling wanted = wanted_sampling(config.source_pixels);
    if (config.sampling.chroma >= wanted.chroma && config.sampling.depth >= wanted.depth)
        return std::nullopt;
    return text(info_of(config.source_pixels).name, " is coded as ", config.sampling, ": the profile ",
                config.profile, " is the richest that the device and the caps allow.");
}

std::optional<std::string> implausible_bitrate(const EncoderConfig &config, const Settings &settings)
{
    // Small pictures are often left at a bitrate that they cannot use.
    constexpr unsigned least = 100'000;
    const auto raw = uint64_t(double(frame_bytes(config.source_pixels, config.size)) * 8 / 1000 *
                              config.frame_rate.value());
    const bool is_peak = settings.bitrate <= std::max<uint64_t>(least, raw);
    const unsigned rate = is_peak ? settings.max_bitrate : settings.bitrate;
    if (config.codec == Codec::jpeg || !settings.has_bitrate() || rate <= std::max<uint64_t>(least, raw))
        return std::nullopt;
    return text(is_peak ? "max-bitrate is " : "bitrate is ", rate, " kbit/s, and the uncompressed video has ",
                raw, " kbit/s. If you meant bit/s, make it ", rate / 1000, ".");
}

} // namespace stateful
