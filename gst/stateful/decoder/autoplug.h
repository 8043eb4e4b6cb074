// Whether decodebin and decodebin3 should pass over one of our decoders.
#pragma once

#include "element/codec_element.h"

namespace stateful {

// The reason, if the caps show that another installed decoder would do better. `supported` are the caps that
// the allowed devices take.
std::optional<std::string> reason_to_decline(const CodecElement &decoder, const GstCaps *caps,
                                             const GstCaps *supported);

} // namespace stateful
