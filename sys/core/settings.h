// The values of an encoder's controls. controls.cpp gives each its name, range and meaning.
#pragma once

#include "core/geometry.h"

namespace stateful {

// The numbers are oneVPL's, which the qsv elements' properties use too.
enum class RateControl : unsigned { cbr = 1, vbr = 2, cqp = 3, icq = 9, qvbr = 14 };

// The number is that of the temporal layers.
enum class ScalabilityMode : unsigned { l1t1 = 1, l1t2, l1t3 };
enum class Tune : unsigned { none, file, screen };

template <class Enum> struct EnumValue {
    Enum mode;
    const char *name, *title;
};
using RateControlInfo = EnumValue<RateControl>;

constexpr RateControlInfo rate_controls[] = {
    {RateControl::cbr, "cbr", "Constant bitrate"},
    {RateControl::vbr, "vbr", "Variable bitrate"},
    {RateControl::cqp, "cqp", "Constant quantiser"},
    {RateControl::icq, "icq", "Constant quality"},
    {RateControl::qvbr, "qvbr", "Constant quality within a bitrate"},
};

constexpr EnumValue<ScalabilityMode> scalability_modes[] = {
    {ScalabilityMode::l1t1, "L1T1", "One temporal layer"},
    {ScalabilityMode::l1t2, "L1T2", "Two temporal layers"},
    {ScalabilityMode::l1t3, "L1T3", "Three temporal layers"},
};

constexpr EnumValue<Tune> tunes[] = {
    {Tune::none, "none", "Any video"},
    {Tune::file, "file", "The fewest bits, with as much delay as that takes"},
    {Tune::screen, "screen", "Text and windows"},
};

// clang-format off
constexpr auto &values_of(RateControl) { return rate_controls; }
constexpr auto &values_of(ScalabilityMode) { return scalability_modes; }
constexpr auto &values_of(Tune) { return tunes; }
// clang-format on

// The pictures that a GPU has in flight, unless the user says.
constexpr unsigned default_depth = 4;

// Where 0 is allowed it leaves the choice to the engine.
struct Settings {
    RateControl rate_control = RateControl::vbr;
    unsigned bitrate = 2000, max_bitrate = 0; // kbit/s
    unsigned cpb_size = 0;                    // kbit
    unsigned max_frame_size = 0;              // bytes
    // On the codec's own scale: up to CodecInfo::max_qp.
    unsigned qp_i = 0, qp_p = 0, qp_b = 0, min_qp = 0, max_qp = 0, icq_quality = 0, qvbr_quality = 0;
    unsigned quality = 85; // JPEG
    unsigned gop_size = 30, b_frames = 0, ref_frames = 0, rc_lookahead = 0, num_slices = 0;
    unsigned max_slice_size = 0; // bytes
    unsigned tile_columns = 0, tile_rows = 0;
    ScalabilityMode scalability_mode = ScalabilityMode::l1t1;
    Tune tune = Tune::none;
    bool intra_refresh = false; // A wave every `gop_size` frames replaces the periodic keyframes.
    bool disable_hrd_conformance = true;
    unsigned target_usage = 4;
    Fraction coded_framerate;
    bool low_latency = false;
    unsigned async_depth = 0;

    unsigned depth() const { return low_latency ? 1 : async_depth ? async_depth : default_depth; }
    unsigned layers() const { return unsigned(scalability_mode); }
    bool has_bitrate() const { return rate_control != RateControl::cqp && rate_control != RateControl::icq; }
    bool operator==(const Settings &) const = default;
};

} // namespace stateful
