// Each way from an encoder into a file.
#pragma once

#include "recording/recording.h"

namespace recording {

struct Route {
    std::string codec;
    std::string between; // Caps and parsers, each followed by " ! ".
    std::string muxer, demuxer;

    // For a pipeline's description. It writes into the test's scratch directory, and names the route in
    // the test's failures.
    std::string tail() const;
    // What `tail` has written, in order.
    static Texts files();
};

// Each codec into each muxer that takes it, with and without a parser, and in each stream format.
std::vector<Route> routes();

} // namespace recording
