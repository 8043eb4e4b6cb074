#include "core/controls.h"
#include "core/lists.h"

namespace stateful {
namespace {

constexpr unsigned bit(Codec codec)
{
    return 1u << unsigned(codec);
}

constexpr unsigned h26x = bit(Codec::h264) | bit(Codec::h265);
constexpr unsigned bidirectional = h26x | bit(Codec::av1);
constexpr unsigned tiled = bit(Codec::h265) | bit(Codec::vp9) | bit(Codec::av1);
constexpr unsigned video = bidirectional | bit(Codec::vp8) | bit(Codec::vp9);
constexpr unsigned after_vp8 = video & ~bit(Codec::vp8);
constexpr unsigned all = video | bit(Codec::jpeg);
constexpr unsigned qp = Control::codec_qp;

// clang-format off
constexpr Control table[] = {
    {"rate-control", &Settings::rate_control, video, "How bits are shared out among frames"},
    {"bitrate", &Settings::bitrate, video, "Target bitrate in kbit/s, for cbr, vbr and qvbr (0 = by size and frame rate)"},
    {"max-bitrate", &Settings::max_bitrate, video, "Peak bitrate in kbit/s, for vbr and qvbr (0 = the engine chooses)"},
    {"cpb-size", &Settings::cpb_size, video, "Size of the coded picture buffer in kbit (0 = the engine chooses)"},
    {"max-frame-size", &Settings::max_frame_size, video, "Largest coded frame in bytes (0 = no limit)"},
    {"qp-i", &Settings::qp_i, video, "Quantiser of keyframes, for cqp (0 = the middle of the scale)", qp},
    {"qp-p", &Settings::qp_p, video, "Quantiser of P-frames, for cqp (0 = as qp-i)", qp},
    {"qp-b", &Settings::qp_b, bidirectional, "Quantiser of B-frames, for cqp (0 = as qp-p)", qp},
    {"min-qp", &Settings::min_qp, video, "Lowest quantiser that rate control may use (0 = no limit)", qp},
    {"max-qp", &Settings::max_qp, video, "Highest quantiser that rate control may use (0 = no limit)", qp},
    {"icq-quality", &Settings::icq_quality, video, "Quality for icq, on the quantiser's scale: lower is better (0 = the middle)", qp},
    {"qvbr-quality", &Settings::qvbr_quality, video, "Quality for qvbr, on the quantiser's scale: lower is better (0 = the middle)", qp},
    {"quality", &Settings::quality, bit(Codec::jpeg), "Quality, from 1 (smallest) to 100 (best)", 100, 1},
    {"gop-size", &Settings::gop_size, video, "Frames from one keyframe that decodes alone to the next (0 = 250)"},
    {"b-frames", &Settings::b_frames, bidirectional, "B-frames between two reference frames (0 = none)", 16},
    {"ref-frames", &Settings::ref_frames, after_vp8, "Reference frames (0 = the engine chooses)", 16},
    {"rc-lookahead", &Settings::rc_lookahead, after_vp8, "Frames that rate control looks ahead (0 = none, unless tune=file)", 100},
    {"num-slices", &Settings::num_slices, h26x, "Slices in a frame (0 = the engine chooses)", 65535},
    {"max-slice-size", &Settings::max_slice_size, bit(Codec::h264), "Largest slice in bytes (0 = no limit)"},
    {"tile-columns", &Settings::tile_columns, tiled, "Columns of tiles in a frame (0 = the engine chooses)", 64},
    {"tile-rows", &Settings::tile_rows, tiled, "Rows of tiles in a frame (0 = the engine chooses)", 64},
    {"scalability-mode", &Settings::scalability_mode, video, "Temporal layers, of which the upper ones can be dropped; excludes b-frames and rc-lookahead"},
    {"intra-refresh", &Settings::intra_refresh, h26x, "Replace periodic keyframes by a wave of intra blocks every gop-size frames"},
    {"disable-hrd-conformance", &Settings::disable_hrd_conformance, h26x, "Leave out the buffering model, so that a change of bitrate costs no keyframe"},
    {"target-usage", &Settings::target_usage, video, "From 1 (best quality) to 7 (fastest)", 7, 1},
    {"tune", &Settings::tune, video, "What the engine chooses its own tools for"},
    {"coded-framerate", &Settings::coded_framerate, all, "Frames a second, as written into the stream and used by rate control (0/1 = the caps' rate, or 30/1, and rate control follows the timestamps)"},
    {"low-latency", &Settings::low_latency, all, "Give each frame out with no further input; excludes b-frames and rc-lookahead"},
    {"async-depth", &Settings::async_depth, all, "Pictures in flight (0 = the engine chooses)", 64},
};
// clang-format on

Status check_range(Codec codec, const Control &control, const Settings &settings)
{
    const auto *field = std::get_if<unsigned Settings::*>(&control.field);
    if (!field || (settings.**field >= control.minimum && settings.**field <= control.maximum_for(codec)))
        return {};
    return fail(Errc::invalid, control.name, " is ", settings.**field, ". It can be ", control.minimum,
                " to ", control.maximum_for(codec), ".");
}

Status check_agreement(const Settings &s)
{
    const bool has_peak = s.rate_control == RateControl::vbr || s.rate_control == RateControl::qvbr;
    if (has_peak && s.max_bitrate > 0 && s.max_bitrate < s.bitrate)
        return fail(Errc::invalid, "max-bitrate is ", s.max_bitrate, ", which is below the bitrate of ",
                    s.bitrate, ". Make it 0, or ", s.bitrate, " or more.");
    if (s.max_qp > 0 && s.min_qp > s.max_qp)
        return fail(Errc::invalid, "min-qp is ", s.min_qp, ", which is above the max-qp of ", s.max_qp,
                    ". Make it ", s.max_qp, " or less.");
    const std::string delay = s.b_frames > 0         ? text("b-frames is ", s.b_frames)
                              : s.rc_lookahead > 0   ? text("rc-lookahead is ", s.rc_lookahead)
                              : s.tune == Tune::file ? "tune is file"
                                                     : "";
    if (!delay.empty() && (s.low_latency || s.layers() > 1))
        return fail(Errc::invalid, delay, ", which holds frames back. Make it ",
                    s.b_frames + s.rc_lookahead > 0 ? "0" : "none",
                    s.low_latency ? ", or switch low-latency off." : ", or make scalability-mode L1T1.");
    if (s.intra_refresh && s.b_frames > 0)
        return fail(Errc::invalid, "b-frames is ", s.b_frames,
                    ", and a refresh wave needs frames in order. Make it 0, or switch intra-refresh off.");
    return {};
}

template <class Value> std::string shown(Value value)
{
    if constexpr (std::is_enum_v<Value>) {
        for (const auto &info : values_of(value))
            if (info.mode == value)
                return info.name;
        return text(unsigned(value));
    } else {
        return text(std::boolalpha, value);
    }
}

std::string describe(Codec codec, const Settings *before, const Settings &next)
{
    std::vector<std::string> changes;
    for (const Control *control : controls_of(codec))
        std::visit(
            [&](auto field) {
                if (!before || before->*field != next.*field)
                    changes.push_back(text(control->name, '=', shown(next.*field)));
            },
            control->field);
    return joined(changes);
}

} // namespace

std::span<const Control> all_controls()
{
    return table;
}

std::vector<const Control *> controls_of(Codec codec)
{
    std::vector<const Control *> controls;
    for (const Control &control : table)
        if (control.codecs & bit(codec))
            controls.push_back(&control);
    return controls;
}

Settings default_settings(Codec codec)
{
    Settings settings;
    if (!(h26x & bit(codec)))
        settings.gop_size = 0;
    return settings;
}

Status check_settings(Codec codec, const Settings &settings)
{
    for (const Control *control : controls_of(codec))
        RETURN_IF_FAILED(check_range(codec, *control, settings));
    return check_agreement(settings);
}

Settings filled_in(Codec codec, Settings settings)
{
    const auto fill = [](unsigned &value, unsigned choice) { value = value > 0 ? value : choice; };
    const unsigned middle = (info_of(codec).max_qp + 1) / 2;
    fill(settings.gop_size, codec == Codec::jpeg ? 1 : 250);
    fill(settings.qp_i, middle);
    fill(settings.qp_p, settings.qp_i);
    fill(settings.qp_b, settings.qp_p);
    fill(settings.icq_quality, middle);
    fill(settings.qvbr_quality, middle);
    return settings;
}

std::string describe_changes(Codec codec, const Settings &before, const Settings &next)
{
    return describe(codec, &before, next);
}

std::string describe_settings(Codec codec, const Settings &settings)
{
    return describe(codec, nullptr, settings);
}

} // namespace stateful
