// An encoder's caps: what it takes, what downstream asks of the stream, and what the stream says of itself.
#pragma once

#include "bitstream/packager.h"
#include "device/encoder.h"
#include "memory/gpu_memory.h"

namespace stateful {

// What the caps on both sides said when a frame came in.
struct EncoderCaps {
    static Result<EncoderCaps> read(Codec codec, const GstCaps *input, GstPad *source_pad);

    // That of a frame, where the buffer's flags have the last word.
    SourceFormat source_format(Codec codec, GstBuffer *buffer, Size visible) const;
    Fraction frame_rate() const { return {raw.info.fps_n, raw.info.fps_d}; }

    RawCaps raw;
    bool has_colorimetry = false;
    Hdr hdr;
    ChromaSite chroma_site = ChromaSite::unknown;
    FramePacking frame_packing;
    StreamConstraints constraints;
    bitstream::Packaging packaging = bitstream::Packaging::plain;
};

// `display` is null if no GPU is at hand.
CapsPtr encoder_sink_caps(Codec codec, const Capabilities &can, const gpu::Display &display);
// The base class hands downstream's frame rate and colours upstream. The encoder can make both by itself.
CapsPtr with_convertible_fields(CapsPtr proxied, const Settings &settings);

// The fields that the base class does not fill in from `stream_info`.
CapsPtr stream_caps(const EncoderCaps &caps, const EncoderConfig &config,
                    const bitstream::SequenceHeaders &headers);
GstVideoInfo stream_info(const EncoderCaps &caps, const EncoderConfig &config);

} // namespace stateful
