#include "backends/cpu/plan.h"

#include "core/controls.h"
#include "core/lists.h"

#include <cmath>
#include <glib.h>
#include <sched.h>
#include <utility>

namespace stateful::cpu {
namespace {

// The libraries count both the rate and the size in an int of bits.
constexpr unsigned max_kbit = 2'000'000;

// Half a second keeps ten seconds of CBR within 5% of the target, whatever the VBV holds at their ends.
unsigned default_vbv_size(const Settings &settings)
{
    const unsigned rate = settings.bitrate;
    if (settings.rate_control == RateControl::cbr)
        return rate / 2;
    if (settings.tune == Tune::file && settings.max_bitrate == 0)
        return std::min(2 * uint64_t(rate), uint64_t(max_kbit));
    // A second of the stream holds at most the rate and one VBV.
    return settings.max_bitrate > rate ? std::clamp(settings.max_bitrate - rate, rate / 2, 2 * rate) : rate;
}

// Without the settings that are live, and those that the others leave without effect.
Settings fixed_settings(const Plan &plan)
{
    Settings s = plan.config.settings;
    for (const Plan::Field field : plan.live)
        s.*field = 0;
    if (!s.has_bitrate())
        s.bitrate = s.max_bitrate = s.cpb_size = 0;
    if (s.rate_control == RateControl::cqp)
        s.min_qp = s.max_qp = 0;
    else
        s.qp_i = s.qp_p = s.qp_b = 0;
    s.qp_b *= s.b_frames > 0;
    s.icq_quality *= s.rate_control == RateControl::icq;
    s.qvbr_quality *= s.rate_control == RateControl::qvbr;
    s.gop_size *= s.intra_refresh;
    return s;
}

} // namespace

unsigned Plan::adjust(Field field, unsigned value, std::string_view reason)
{
    const unsigned asked = std::exchange(config.settings.*field, value);
    if (asked == 0 || asked == value)
        return value;
    const auto control = std::ranges::find(all_controls(), decltype(Control::field)(field), &Control::field);
    traits.adjustments.push_back(
        text(control->name, '=', value, " is in force, not ", asked, ": ", reason, '.'));
    traits.drops_a_setting |= value == 0;
    return value;
}

unsigned Plan::limit(Field field, unsigned most, std::string_view reason)
{
    return adjust(field, std::min(config.settings.*field, most), reason);
}

void Plan::allow_one_layer(std::string_view reason)
{
    if (const unsigned asked = config.settings.layers(); asked > 1) {
        traits.adjustments.push_back(
            text("scalability-mode=L1T1 is in force, not L1T", asked, ": ", reason, '.'));
        traits.drops_a_setting = true;
    }
    config.settings.scalability_mode = ScalabilityMode::l1t1;
}

// In VBR too the VBV's rate is `bitrate`, not `max-bitrate`. Only then can x264 change the bitrate while it
// runs, and only then do libvpx and libaom keep to it. Such a stream also fits a VBV at `max-bitrate`.
void Plan::choose_vbv()
{
    const Settings &settings = config.settings;
    if (!settings.has_bitrate()) {
        limit(&Settings::max_frame_size, 0, "it needs rate-control cbr, vbr or qvbr");
        return;
    }
    const double fps = config.frame_rate.value();
    const unsigned largest =
        settings.max_frame_size ? std::clamp(settings.max_frame_size / 125, 1u, max_kbit) : max_kbit;
    vbv.rate = limit(&Settings::bitrate, max_kbit, "the encoder takes no more");
    if (settings.max_frame_size != 0)
        vbv.rate = limit(&Settings::bitrate, unsigned(std::clamp<double>(largest * fps, 1, max_kbit)),
                         "max-frame-size allows no more");

    const auto one_frame = unsigned(std::min<double>(std::ceil(vbv.rate / fps), largest));
    vbv.size =
        std::clamp(settings.cpb_size ? settings.cpb_size : default_vbv_size(settings), one_frame, largest);
    // A stream that fits a smaller VBV fits the one that was asked for.
    if (settings.cpb_size != 0 && vbv.size > settings.cpb_size)
        adjust(&Settings::cpb_size, vbv.size, "it must hold a frame of average size");
}

bool Plan::is_unbuffered() const
{
    const Settings &s = config.settings;
    // x264 plans its VBV over the look-ahead, and without one needs a tenth more bits and misses the bitrate.
    return config.codec != Codec::h264 && s.tune == Tune::file && s.rate_control == RateControl::vbr &&
           s.disable_hrd_conformance && config.level.empty() && s.max_bitrate == 0 && s.cpb_size == 0 &&
           s.max_frame_size == 0;
}

// A new adjustment needs a new sequence, with which it is reported.
bool Plan::can_follow(const Plan &next) const
{
    const auto is_known = [this](const std::string &one) { return contains(traits.adjustments, one); };
    return live == next.live && is_unbuffered() == next.is_unbuffered() &&
           fixed_settings(*this) == fixed_settings(next) &&
           std::ranges::all_of(next.traits.adjustments, is_known);
}

unsigned core_count()
{
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : g_get_num_processors();
}

} // namespace stateful::cpu
