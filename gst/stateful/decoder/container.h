// What a decoder's sink caps say of the stream.
#pragma once

#include "core/parser.h"
#include "interop/gst_ptr.h"

namespace stateful {

struct Container {
    static Result<Container> from_caps(Codec codec, const GstCaps *caps, const Container &previous);

    // The stream's own description, with the container's values where it gives any.
    StreamInfo applied_to(StreamInfo stream) const;

    std::shared_ptr<const Framing> framing;
    bool buffers_end_units = false;
    Colour colour;
    Hdr hdr;
    Fraction pixel_aspect, frame_rate;
    bool rate_varies = false; // The caps state a frame rate of 0/1.
    CapsPtr caps;             // Null for a stream that comes with none.
};

} // namespace stateful
