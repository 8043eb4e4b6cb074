// Finds the muxers and payloaders that an encoder feeds. No query tells what they do with new caps: muxers
// accept them, and then stop with an error or write a file that does not play.
#pragma once

#include <gst/gst.h>
#include <optional>
#include <string>

namespace stateful {

struct Muxer {
    std::string name;
    bool behind_parser = false;    // Its caps take their level from the stream, whatever the encoder's say.
    bool starts_new_files = false; // It is in a splitmuxsink.
    bool repeats_header = false;   // FLV that is streamed.
    bool ends_at_last_dts = false; // In MP4, frames that are shown after that are cut off.
};

struct Downstream {
    static Downstream of(GstPad *source_pad);

    // Not one for MPEG streams, which have their headers in the video alone.
    std::optional<Muxer> muxer;
    bool has_payloader = false;
};

} // namespace stateful
