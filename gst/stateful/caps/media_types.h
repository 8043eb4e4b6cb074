// Each codec in the terms of caps.
#pragma once

#include "core/capabilities.h"
#include "interop/gst_ptr.h"

namespace stateful {

struct MediaType {
    const char *name;
    // What a parser ahead of the decoder should make, where that is more than the name.
    const char *preferred_input;
    const char *output;
    // The stream formats with length prefixes: parameter sets in the codec data, and in the stream.
    std::string_view out_of_band, in_band;
    bool has_profiles = true;
};

const MediaType &media_type(Codec codec);

CapsPtr decoder_sink_template(Codec codec);
CapsPtr encoder_source_template(Codec codec);

// Caps fields as lists of strings. A missing field gives an empty list.
std::vector<std::string> strings_of(const GstStructure *structure, const char *field);
void set_strings(GstCaps *caps, const char *field, const std::vector<std::string> &values);
void set_size_range(GstCaps *caps, Size smallest, Size largest, int step = 1);
void set_any_frame_rate(GstCaps *caps);

CapsPtr filtered(CapsPtr caps, GstCaps *filter);
std::string to_string(const GstCaps *caps);

} // namespace stateful
