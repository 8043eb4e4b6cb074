#include "backends/vpl/changes.h"

#include "backends/vpl/adjustments.h"

namespace stateful::vpl {
namespace {

Settings with_quantisers_of(const Settings &source, Settings settings)
{
    settings.qp_i = source.qp_i;
    settings.qp_p = source.qp_p;
    settings.qp_b = source.qp_b;
    return settings;
}

// With all that can change within a sequence taken from `source`.
Settings with_rates_of(const Settings &source, Settings settings)
{
    for (const auto rate : {&Settings::bitrate, &Settings::max_bitrate, &Settings::max_frame_size,
                            &Settings::min_qp, &Settings::max_qp, &Settings::quality})
        settings.*rate = source.*rate;
    return with_quantisers_of(source, settings);
}

// The device asks for the keyframes, so only a wave of intra refresh goes by their distance.
Settings with_gop_of(const Settings &source, Settings settings)
{
    if (!source.intra_refresh)
        settings.gop_size = source.gop_size;
    return settings;
}

} // namespace

bool sets_qp_by_frame(Codec codec, const Settings &settings)
{
    return codec != Codec::jpeg && settings.rate_control == RateControl::cqp && settings.b_frames == 0;
}

bool changes_parameters(Codec codec, const Settings &now, const Settings &next)
{
    return with_gop_of(now, next) != (sets_qp_by_frame(codec, now) ? with_quantisers_of(next, now) : now);
}

bool keeps_sequence(const EncodeSession &session, Codec codec, const Settings &now, const Settings &next)
{
    if (with_rates_of(next, now) != with_gop_of(now, next) ||
        (changes_parameters(codec, now, next) && !session.can_reset()))
        return false;
    // The rates are part of the HRD parameters in the sequence header.
    const bool states_rates = has_nal_units(codec) && next.has_bitrate() && !next.disable_hrd_conformance;
    if (states_rates && (next.bitrate != now.bitrate || next.max_bitrate != now.max_bitrate))
        return false;

    const EncodeParameters &in_force = session.parameters();
    const auto given = session.query(in_force.continued_with(next));
    return given && given->keeps_sequence_of(in_force) &&
           adjustments(codec, next, given->settings(next)) == adjustments(codec, now, in_force.settings(now));
}

} // namespace stateful::vpl
