// Turns an engine's coded frames into what a container or a payloader takes.
#pragma once

#include "core/encoder_engine.h"

namespace stateful::bitstream {

enum class Packaging {
    plain,           // The codec's own: start codes, OBUs.
    length_prefixed, // avc3, hev1: four-byte lengths.
    out_of_band,     // avc, hvc1: four-byte lengths, and the parameter sets in the codec data alone.
};

// What a keyframe's headers say.
struct SequenceHeaders {
    StreamInfo stream;
    std::vector<uint8_t> codec_data; // avcC or hvcC unless the packaging is plain; av1C; else empty.

    bool operator==(const SequenceHeaders &) const = default;
};

Result<SequenceHeaders> read_headers(Codec codec, Packaging packaging, const Bytes &keyframe);
// Far quicker to compare than to read. Empty in the codecs that have none.
std::vector<uint8_t> parameter_sets_of(Codec codec, const Bytes &keyframe);

// Writes `hdr` and `packing` into keyframes, and `captions` and `metadata` into this frame, where the codec
// carries them. Gives the same bytes back, uncopied, if there is nothing to do.
Bytes package(Codec codec, Packaging packaging, const Encoded &frame, const Hdr &hdr,
              const Captions &captions, FramePacking packing = {}, const DynamicHdr &metadata = {});

} // namespace stateful::bitstream
