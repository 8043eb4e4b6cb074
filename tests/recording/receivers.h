// Each way from an encoder into RTP, and the receivers that judge it. No packet leaves the process.
#pragma once

#include "recording/recording.h"

namespace recording {

struct RtpRoute {
    std::string codec;
    std::string between; // Caps and parsers, each followed by " ! ".
    std::string options; // Of the payloader.

    // For a pipeline's description. It names the route in the test's failures.
    std::string tail() const;
};

std::vector<RtpRoute> rtp_routes();

// All receivers have the first SDP alone. One gets every packet, and decodes every frame. One more joins just
// before each keyframe, and decodes from there.
void check_receivers(const Recording &run);

} // namespace recording
