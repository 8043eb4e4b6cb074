// The NAL unit headers of H.264 and H.265, and the records that hold their parameter sets in a container.
#pragma once

#include "bitstream/bits.h"
#include "core/stream_info.h"

namespace stateful::bitstream {

// The parameter sets come first, in the order that a decoder needs them.
enum class NalKind { vps, sps, pps, slice, sei, delimiter, eos, suffix, ignored };

constexpr size_t nal_header_size(Codec codec)
{
    return codec == Codec::h264 ? 1 : 2;
}

constexpr bool is_parameter_set(NalKind kind)
{
    return kind <= NalKind::pps;
}

// H.265 leaves this type unspecified, and Dolby Vision ends each access unit with one.
bool is_dolby_vision_rpu(Codec codec, ByteSpan nal);
unsigned nal_type(Codec codec, ByteSpan nal);
// Whatever is not of the base layer is ignored.
NalKind nal_kind(Codec codec, ByteSpan nal);

// The content of an avcC or hvcC.
struct ConfigRecord {
    unsigned length_size = 4;
    std::vector<ByteSpan> nals;
};

// Also takes NAL units with start codes. Gives nothing if the record is malformed.
std::optional<ConfigRecord> read_config_record(Codec codec, ByteSpan bytes);
// `nals` hold a valid SPS. `complete` says that the stream itself has no parameter sets.
ByteVector write_config_record(const CodedFormat &format, const std::vector<ByteSpan> &nals, bool complete);

} // namespace stateful::bitstream
