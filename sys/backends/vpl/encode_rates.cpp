// The parameters of rate control, which alone can change within a sequence.
#include "backends/vpl/encode_parameters.h"

#include "core/levels.h"

#include <algorithm>
#include <bit>

namespace stateful::vpl {
namespace {

// A new level is a new sequence. Starting no lower than this one leaves the bitrate room to rise.
constexpr const char *initial_level = "4.1";
// Sizes in such steps stay exact whatever multiplier a later bitrate needs.
constexpr int buffer_step_kb = 16;
// Both the rate and the buffer of that level's main tier in H.265.
constexpr unsigned initial_level_h265_kbit = 20'000;

} // namespace

void EncodeParameters::set_first_rates(const Settings &settings)
{
    // The H.265 encoder cuts the buffer down to the level and tier that it is given, and only then raises
    // them. It does not cut the delay.
    const bool may_cut_buffer =
        codec_ == Codec::h265 && std::max(peak_rate(settings), settings.cpb_size) > initial_level_h265_kbit;
    if (!level_is_fixed_ && !may_cut_buffer)
        video_.mfx.CodecLevel = level_number(codec_, initial_level);

    // A level allows little more than a second of its highest rate.
    const unsigned usual_kb =
        round_up(int(peak_rate(settings) / (level_is_fixed_ ? 8 : 4)), 2 * buffer_step_kb);
    const unsigned buffer_kb = settings.cpb_size ? std::max(settings.cpb_size / 8, 1U) : usual_kb;
    set_rates(settings, buffer_kb, level_is_fixed_ && codec_ == Codec::h265 ? 0 : buffer_kb / 2);
}

unsigned EncodeParameters::peak_rate(const Settings &settings) const
{
    if (settings.rate_control == RateControl::cbr)
        return settings.bitrate;
    // Room above the target could take the stream out of a level that the target fits in.
    return settings.max_bitrate ? settings.max_bitrate
                                : settings.bitrate + (level_is_fixed_ ? 0 : settings.bitrate / 2);
}

// All four values have sixteen bits and share one multiplier.
void EncodeParameters::set_rates(const Settings &settings, unsigned buffer_kb, unsigned delay_kb)
{
    // The VP9 encoder takes the multiplier, but does not apply it.
    const unsigned most = codec_ == Codec::vp9 ? 0xffff : UINT32_MAX;
    const unsigned target = std::min(settings.bitrate, most), peak = std::min(peak_rate(settings), most);
    buffer_kb = std::min(buffer_kb, most);
    const unsigned multiplier = std::bit_ceil(std::max({peak, target, buffer_kb}) / 0x10000 + 1);
    mfxInfoMFX &mfx = video_.mfx;
    mfx.BRCParamMultiplier = multiplier;
    mfx.TargetKbps = std::max(target / multiplier, 1U);
    mfx.MaxKbps = std::max(peak / multiplier, 1U);
    mfx.BufferSizeInKB = buffer_kb / multiplier;
    mfx.InitialDelayInKB = std::min(delay_kb, buffer_kb) / multiplier;
    for (unsigned i = 0; i < settings.layers(); i++)
        vp9_layers_.Layer[i].TargetKbps = layer_bitrate(settings.layers(), i, mfx.TargetKbps);
    options2_.MaxFrameSize = settings.max_frame_size;
    // The runtime derives these from the one above.
    options3_.MaxFrameSizeI = options3_.MaxFrameSizeP = 0;
}

// The fields of one kind of rate control share their place with those of the others.
void EncodeParameters::set_quantisers(const Settings &settings)
{
    if (settings.rate_control == RateControl::cqp) {
        video_.mfx.QPI = quantiser(settings.qp_i);
        video_.mfx.QPP = quantiser(settings.qp_p);
        video_.mfx.QPB = quantiser(settings.qp_b);
        return;
    }
    if (settings.rate_control == RateControl::icq)
        video_.mfx.ICQQuality = settings.icq_quality;
    if (settings.rate_control == RateControl::qvbr)
        options3_.QVBRQuality = settings.qvbr_quality;
    options2_.MinQPI = options2_.MinQPP = options2_.MinQPB = quantiser(settings.min_qp);
    options2_.MaxQPI = options2_.MaxQPP = options2_.MaxQPB = quantiser(settings.max_qp);
}

EncodeParameters EncodeParameters::continued_with(const Settings &next) const
{
    EncodeParameters result = *this;

    if (codec_ == Codec::jpeg) {
        result.video_.mfx.Quality = next.quality;
        return result;
    }
    result.set_quantisers(next);
    if (next.has_bitrate())
        result.set_rates(next, scaled(video_.mfx.BufferSizeInKB), scaled(video_.mfx.InitialDelayInKB));
    return result;
}

bool EncodeParameters::keeps_sequence_of(const EncodeParameters &before) const
{
    const mfxInfoMFX &now = video_.mfx, &then = before.video_.mfx;
    if (codec_ == Codec::jpeg || now.RateControlMethod == MFX_RATECONTROL_CQP ||
        now.RateControlMethod == MFX_RATECONTROL_ICQ)
        return true;
    return now.CodecLevel == then.CodecLevel &&
           scaled(now.BufferSizeInKB) == before.scaled(then.BufferSizeInKB) &&
           scaled(now.InitialDelayInKB) == before.scaled(then.InitialDelayInKB);
}

} // namespace stateful::vpl
