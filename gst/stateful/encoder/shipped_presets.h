// The presets that are part of the plugin.
//
// They are no file, because GStreamer ignores a system file as soon as the user's own has the same version,
// and looks for it only under its own prefix.
#pragma once

#include "core/controls.h"

namespace stateful {

struct ShippedPreset {
    const char *name, *comment;
    Settings settings;

    // The bitrate, sizes and the like are the application's, and a preset leaves them as they are.
    bool sets(const Control &control) const;
};

std::vector<ShippedPreset> shipped_presets(Codec codec);

} // namespace stateful
