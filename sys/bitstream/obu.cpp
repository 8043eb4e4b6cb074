#include "bitstream/obu.h"

#include "bitstream/av1_sequence.h"
#include "bitstream/start_codes.h"

#include <utility>

namespace stateful::bitstream {
namespace {

constexpr uint8_t record_marker = 0x80;
constexpr size_t record_header_size = 4;

uint64_t read_leb128(BitReader &reader)
{
    uint64_t value = 0;
    for (unsigned shift = 0; shift < 56; shift += 7) {
        const bool more = reader.flag();
        value |= uint64_t(reader.bits(7)) << shift;
        if (!more)
            break;
    }
    return value;
}

void append_metadata_obu(ByteVector &to, GstAV1MetadataType type, const ByteVector &content)
{
    ByteVector payload{uint8_t(type)};
    append(payload, content);
    payload.push_back(0x80); // trailing_bits
    append_obu(to, {.type = GST_AV1_OBU_METADATA, .payload = payload});
}

} // namespace

std::optional<Obu> take_obu(ByteSpan &bytes)
{
    BitReader reader(std::exchange(bytes, {}));
    const bool forbidden = reader.flag();
    Obu obu{.type = reader.bits(4), .layered = reader.flag()};
    const bool sized = reader.flag();
    reader.skip(1);
    if (obu.layered) {
        obu.temporal_id = reader.bits(3);
        obu.spatial_id = reader.bits(2);
        reader.skip(3);
    }
    const uint64_t size = sized ? read_leb128(reader) : reader.rest().size();
    if (forbidden || reader.overran())
        return std::nullopt;
    obu.cut_short = size > reader.rest().size();
    obu.payload = reader.bytes(obu.cut_short ? reader.rest().size() : size);
    bytes = reader.rest();
    return obu;
}

std::vector<Obu> split_obus(ByteSpan bytes)
{
    std::vector<Obu> obus;
    while (const auto obu = take_obu(bytes))
        obus.push_back(*obu);
    return obus;
}

void append_obu(ByteVector &to, const Obu &obu)
{
    to.push_back(uint8_t(obu.type << 3 | (obu.layered ? 4 : 0) | 2));
    if (obu.layered)
        to.push_back(uint8_t(obu.temporal_id << 5 | obu.spatial_id << 3));
    size_t size = obu.payload.size();
    for (; size >= 0x80; size >>= 7)
        to.push_back(uint8_t(size | 0x80));
    to.push_back(uint8_t(size));
    append(to, obu.payload);
}

void read_metadata(const Obu &obu, Hdr &hdr, AccessUnit &unit)
{
    BitReader reader(obu.payload);
    switch (read_leb128(reader)) {
    case GST_AV1_METADATA_TYPE_HDR_CLL: hdr.light_level = read_light_level(reader.rest()); break;
    case GST_AV1_METADATA_TYPE_HDR_MDCV:
        hdr.mastering_display = read_mastering_display(reader.rest(), HdrSyntax::av1);
        break;
    case GST_AV1_METADATA_TYPE_ITUT_T35:
        // Up to the byte of the trailing bits.
        if (const ByteSpan padded = without_trailing_zeros(reader.rest()); !padded.empty())
            read_t35(padded.first(padded.size() - (padded.back() == 0x80)), unit.captions,
                     unit.dynamic_hdr.hdr10_plus);
        break;
    default: break;
    }
}

void append_metadata(ByteVector &to, const Hdr &hdr, const std::vector<ByteVector> &user_data)
{
    if (hdr.light_level)
        append_metadata_obu(to, GST_AV1_METADATA_TYPE_HDR_CLL, av1_light_level(*hdr.light_level));
    if (hdr.mastering_display)
        append_metadata_obu(to, GST_AV1_METADATA_TYPE_HDR_MDCV,
                            av1_mastering_display(*hdr.mastering_display));
    for (const ByteVector &message : user_data)
        append_metadata_obu(to, GST_AV1_METADATA_TYPE_ITUT_T35, message);
}

std::vector<Obu> read_av1_record(ByteSpan bytes)
{
    BitReader reader(bytes);
    if (!bytes.empty() && (bytes[0] & record_marker))
        reader.bytes(record_header_size);
    return split_obus(reader.rest());
}

ByteVector write_av1_record(ByteSpan keyframe)
{
    for (const Obu &obu : split_obus(keyframe)) {
        const auto sequence =
            obu.type == GST_AV1_OBU_SEQUENCE_HEADER ? read_av1_sequence(obu.payload) : std::nullopt;
        if (sequence) {
            ByteVector record{record_marker | 1, sequence->profile_and_level, sequence->tier_and_sampling, 0};
            append_obu(record, obu);
            return record;
        }
    }
    return {};
}

} // namespace stateful::bitstream
