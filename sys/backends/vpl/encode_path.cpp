// Chooses among a GPU's encoders, or says why none will do.
#include "backends/vpl/encode_parameters.h"
#include "core/levels.h"
#include "core/lists.h"
#include "core/log.h"

#include <algorithm>
#include <va/va_str.h>

namespace stateful::vpl {
namespace {

uint32_t va_flag(RateControl mode)
{
    switch (mode) {
    case RateControl::cbr: return VA_RC_CBR;
    case RateControl::vbr: return VA_RC_VBR;
    case RateControl::cqp: return VA_RC_CQP;
    case RateControl::icq: return VA_RC_ICQ;
    case RateControl::qvbr: return VA_RC_QVBR;
    }
    return 0;
}

Status keep_those_with_rate_control(std::vector<va::EntrypointCaps> &abilities, const EncoderConfig &config)
{
    const auto &wanted =
        *std::ranges::find(rate_controls, config.settings.rate_control, &RateControlInfo::mode);
    uint32_t offered = 0;
    for (const va::EntrypointCaps &ability : abilities)
        offered |= ability.rate_controls;
    std::erase_if(abilities, [&](const va::EntrypointCaps &ability) {
        return !(ability.rate_controls & va_flag(wanted.mode));
    });
    if (!abilities.empty())
        return {};

    std::vector<std::string> names;
    for (const RateControlInfo &control : rate_controls)
        if (offered & va_flag(control.mode))
            names.emplace_back(control.name);
    const bool lacks_firmware = !(offered & (VA_RC_CBR | VA_RC_VBR));
    return fail(lacks_firmware ? Errc::no_device : Errc::unsupported, "rate-control cannot be ", wanted.name,
                ": the GPU's ", info_of(config.codec).title, " encoder offers ", joined(names), ".",
                lacks_firmware
                    ? " Other rate control needs the GPU's HuC firmware: install it, and load it with "
                      "the kernel option i915.enable_guc=2."
                    : "");
}

Status check_stream(const EncoderConfig &config)
{
    const std::string_view title = info_of(config.codec).title;
    const bool crops_in_chroma_samples = has_nal_units(config.codec);
    const bool odd_width = config.size.width % 2 && config.sampling.chroma != Chroma::yuv444;
    const bool odd_height = config.size.height % 2 && config.sampling.chroma == Chroma::yuv420;
    if (crops_in_chroma_samples && (odd_width || odd_height))
        return fail(Errc::unsupported, title, " in ", config.sampling, " cannot have the odd size ",
                    config.size, ". Scale or crop the video to an even size.");
    if (config.field_order != FieldOrder::progressive && config.codec != Codec::h264)
        return fail(Errc::unsupported, "The GPU cannot encode interlaced ", title,
                    ". Deinterlace the video first.");
    if (!config.level.empty() && !level_number(config.codec, config.level))
        return fail(Errc::unsupported, "The GPU cannot encode ", title, " at level ", config.level,
                    ". Leave the level open.");
    return {};
}

} // namespace

Result<EncodePath> choose_path(const va::Display &display, const EncoderConfig &config)
{
    auto support =
        find_support(display, Direction::encode, config.codec, config.profile, config.sampling, config.size);
    RETURN_IF_FAILED(support);
    RETURN_IF_FAILED(check_stream(config));
    const bool has_two_encoders = abilities(display, *support->profile, Direction::encode).size() > 1;
    if (config.codec != Codec::jpeg)
        RETURN_IF_FAILED(keep_those_with_rate_control(support->abilities, config));
    // Where a GPU has two encoders, the low-power one is the faster, and the other has more tools.
    const bool needs_tools = config.settings.b_frames > 0 || config.field_order != FieldOrder::progressive;
    const va::EntrypointCaps &ability = needs_tools ? support->abilities.back() : support->abilities.front();
    const bool takes_regions =
        has_nal_units(config.codec) &&
        (config.settings.rate_control == RateControl::cqp || ability.regions_under_rate_control);
    // From Meteor Lake on, the only encoder is the low-power one under the other's name. The runtime knows.
    const mfxU16 low_power = ability.entrypoint == VAEntrypointEncSliceLP ? MFX_CODINGOPTION_ON
                             : has_two_encoders                           ? MFX_CODINGOPTION_OFF
                                                                          : MFX_CODINGOPTION_UNKNOWN;
    LOG(info, vpl, "encoding through ", vaEntrypointStr(ability.entrypoint),
        has_two_encoders ? ", one of two" : "");
    return EncodePath{support->profile, support->pixels, low_power, takes_regions ? ability.regions : 0,
                      config.settings.rc_lookahead > 0};
}

} // namespace stateful::vpl
