// The elements' properties, one row each.
#pragma once

#include "element/element.h"

namespace stateful {

struct Property {
    GParamSpec *spec;
    std::function<void(const Element &, GValue *)> get;
    std::function<void(Options &, const GValue *)> set; // Null if it is read-only.
};

std::vector<Property> decoder_properties(Codec codec);
std::vector<Property> encoder_properties(Codec codec);

} // namespace stateful
