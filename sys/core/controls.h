// The encoders' controls. Each row becomes a property of the elements.
#pragma once

#include "core/codec.h"
#include "core/error.h"
#include "core/settings.h"

#include <cstdint>
#include <variant>

namespace stateful {

struct Control {
    // As the maximum: the codec's largest quantiser.
    static constexpr unsigned codec_qp = 0;

    const char *name;
    std::variant<unsigned Settings::*, bool Settings::*, Fraction Settings::*, RateControl Settings::*,
                 ScalabilityMode Settings::*, Tune Settings::*>
        field;
    unsigned codecs; // One bit for each Codec that has it.
    const char *blurb;
    unsigned maximum = INT32_MAX, minimum = 0;

    unsigned maximum_for(Codec codec) const { return maximum == codec_qp ? info_of(codec).max_qp : maximum; }
};

std::span<const Control> all_controls();
// QUERYCTRL.
std::vector<const Control *> controls_of(Codec codec);
Settings default_settings(Codec codec);

// Errc::invalid names the setting that is out of range or contradicts another, and what is possible.
Status check_settings(Codec codec, const Settings &settings);
// With the device's choices in place of the zeros that engines do not take.
Settings filled_in(Codec codec, Settings settings);

// "bitrate=500, b-frames=2": the controls in which `next` differs.
std::string describe_changes(Codec codec, const Settings &before, const Settings &next);
// Likewise, all of the codec's controls.
std::string describe_settings(Codec codec, const Settings &settings);

} // namespace stateful
