#include "backends/vpl/adjustments.h"

#include "backends/vpl/status.h"
#include "core/controls.h"
#include "core/levels.h"
#include "core/lists.h"

#include <bit>

namespace stateful::vpl {
namespace {

struct Adjustment {
    const char *name;
    unsigned wanted, given;
};

// A 0 leaves the choice to the runtime, except that it asks for no B-frames.
std::vector<Adjustment> differences(const Settings &asked, const Settings &in_force)
{
    std::vector<Adjustment> found;
    for (const Control &control : all_controls())
        if (const auto *field = std::get_if<unsigned Settings::*>(&control.field);
            field && asked.**field != in_force.**field &&
            (asked.**field != 0 || *field == &Settings::b_frames))
            found.push_back({control.name, asked.**field, in_force.**field});
    return found;
}

} // namespace

std::vector<std::string> adjustments(Codec codec, const Settings &asked, const Settings &in_force)
{
    std::vector<std::string> sentences;
    for (const auto &[name, wanted, given] : differences(asked, in_force))
        sentences.push_back(text(name, " is ", given, ", not ", wanted, ": the GPU's ", info_of(codec).title,
                                 given ? " encoder comes no nearer" : " encoder cannot use it",
                                 " with the other settings as they are."));
    return sentences;
}

EncoderTraits traits_of(const EncoderConfig &config, const EncodePath &path,
                        const EncodeParameters &parameters)
{
    const Settings in_force = parameters.settings(config.settings);
    EncoderTraits traits{0, 0, path.regions > 0, adjustments(config.codec, config.settings, in_force)};
    traits.layers = in_force.layers();
    // A look-ahead only refines the rate control, which is not worth a move to the CPU.
    Settings essential = config.settings;
    essential.rc_lookahead = in_force.rc_lookahead;
    traits.drops_a_setting = contains(differences(essential, in_force), 0U, &Adjustment::given);
    if (config.codec == Codec::jpeg)
        return traits;
    // AV1 puts frames that are coded early, unshown, into the temporal unit of another.
    if (in_force.b_frames > 0 && config.codec != Codec::av1)
        traits.reordering = parameters.has_b_pyramid() ? std::bit_width(in_force.b_frames) : 1;
    const unsigned depth = parameters.video().AsyncDepth;
    const unsigned held = config.codec == Codec::vp9 ? depth - 1 : depth > 1;
    traits.delay = in_force.b_frames + traits.reordering + in_force.rc_lookahead + held;
    return traits;
}

Status check_essentials(const EncoderConfig &config, const EncodeParameters &asked,
                        const EncodeParameters &in_force)
{
    const mfxInfoMFX &wanted = asked.video().mfx, &given = in_force.video().mfx;
    const mfxFrameInfo &pictures = given.FrameInfo;
    const Settings settings = in_force.settings(config.settings);
    const std::string cannot = text("The GPU's ", info_of(config.codec).title, " encoder cannot ");

    if (pictures.PicStruct != wanted.FrameInfo.PicStruct)
        return fail(Errc::unsupported, cannot, "code interlaced video. Deinterlace it first.");
    if (Size{pictures.CropW, pictures.CropH} != config.size)
        return fail(Errc::unsupported, cannot, "code pictures of ", config.size,
                    ". Scale them to an even size of at least 128x128.");
    if (uint64_t(pictures.FrameRateExtN) * config.frame_rate.denominator !=
        uint64_t(pictures.FrameRateExtD) * config.frame_rate.numerator)
        return fail(Errc::unsupported, cannot, "state a frame rate of ", config.frame_rate.value(),
                    ". Set coded-framerate to a usual one.");
    if (config.codec == Codec::jpeg)
        return {};
    if (config.settings.max_slice_size != 0 && settings.rate_control != config.settings.rate_control)
        return fail(Errc::unsupported, cannot, "keep to a max-slice-size. Use num-slices.");
    if (settings.rate_control != config.settings.rate_control)
        return fail(Errc::unsupported, cannot,
                    "use this rate-control with the other settings. Try vbr or cqp.");
    if (config.settings.intra_refresh && !settings.intra_refresh)
        return fail(Errc::unsupported, cannot, "have intra-refresh on",
                    config.settings.b_frames ? " with b-frames" : "", ". Switch it off.");
    if (settings.layers() != config.settings.layers())
        return fail(Errc::unsupported, cannot, "make ", config.settings.layers(),
                    " temporal layers with these settings. Make scalability-mode L1T", settings.layers(),
                    ".");
    if (given.CodecProfile != wanted.CodecProfile)
        return fail(Errc::unsupported, cannot, "keep to profile ", config.profile,
                    " with these settings. Leave the profile open.");
    if (!config.level.empty() && level_number(config.codec, in_force.level()) != wanted.CodecLevel)
        return fail(Errc::unsupported, cannot, "keep to level ", config.level,
                    ": this size, frame rate, bitrate and "
                    "number of references need level ",
                    in_force.level(), ".");
    return {};
}

Error explain_refusal(const EncoderConfig &config, mfxStatus status)
{
    const std::string_view title = info_of(config.codec).title;
    // The runtime accepts this method for these codecs, and then fails for want of its name in VA.
    if (status == MFX_ERR_DEVICE_FAILED && config.settings.rate_control == RateControl::icq &&
        (config.codec == Codec::vp9 || config.codec == Codec::av1))
        return {Errc::unsupported, text("rate-control cannot be icq: the oneVPL runtime's ", title,
                                        " encoder offers cbr, vbr, cqp.")};
    if (status == MFX_ERR_INVALID_VIDEO_PARAM && config.settings.max_slice_size != 0)
        return {Errc::unsupported, text("The GPU's ", title,
                                        " encoder cannot keep to a max-slice-size with the "
                                        "other settings. Use num-slices.")};
    const char *scan = config.field_order == FieldOrder::progressive ? "" : "interlaced ";
    return error_of(status,
                    text("encode ", scan, title, " at ", config.size, " with these settings").c_str());
}

} // namespace stateful::vpl
