#include "bitstream/obu.h"

#include "bitstream/chunk_parser.h"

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

void append_metadata(ByteVector &to, GstAV1MetadataType type, const ByteVector &content)
{
    ByteVector payload{uint8_t(type)};
    append(payload, content);
    payload.push_back(0x80); // trailing_bits
    append_obu(to, {.type = GST_AV1_OBU_METADATA, .payload = payload});
}

Chroma chroma_of(const GstAV1ColorConfig &config)
{
    if (config.mono_chrome)
        return Chroma::grey;
    if (config.subsampling_x)
        return config.subsampling_y ? Chroma::yuv420 : Chroma::yuv422;
    return config.matrix_coefficients == GST_AV1_MC_IDENTITY ? Chroma::rgb : Chroma::yuv444;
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

void read_metadata(const Obu &obu, Hdr &hdr, Captions &captions)
{
    BitReader reader(obu.payload);
    switch (read_leb128(reader)) {
    case GST_AV1_METADATA_TYPE_HDR_CLL: hdr.light_level = read_light_level(reader.rest()); break;
    case GST_AV1_METADATA_TYPE_HDR_MDCV:
        hdr.mastering_display = read_mastering_display(reader.rest(), HdrSyntax::av1);
        break;
    case GST_AV1_METADATA_TYPE_ITUT_T35: read_t35_captions(reader.rest(), captions); break;
    default: break;
    }
}

void append_metadata(ByteVector &to, const Hdr &hdr, const Captions &captions)
{
    if (hdr.light_level)
        append_metadata(to, GST_AV1_METADATA_TYPE_HDR_CLL, light_level_payload(*hdr.light_level));
    if (hdr.mastering_display)
        append_metadata(to, GST_AV1_METADATA_TYPE_HDR_MDCV,
                        mastering_display_payload(*hdr.mastering_display, HdrSyntax::av1));
    for (const ByteVector &message : t35_captions(captions))
        append_metadata(to, GST_AV1_METADATA_TYPE_ITUT_T35, message);
}

std::optional<GstAV1SequenceHeaderOBU> read_sequence_header(const Obu &obu)
{
    const Av1Library library(gst_av1_parser_new());
    GstAV1OBU unit{};
    unit.obu_type = unit.header.obu_type = GST_AV1_OBU_SEQUENCE_HEADER;
    unit.data = const_cast<uint8_t *>(obu.payload.data());
    unit.obu_size = obu.payload.size();
    GstAV1SequenceHeaderOBU sequence;
    if (obu.payload.empty() ||
        gst_av1_parser_parse_sequence_header_obu(library.get(), &unit, &sequence) != GST_AV1_PARSER_OK)
        return std::nullopt;
    return sequence;
}

StreamInfo stream_info_of(const GstAV1SequenceHeaderOBU &sequence)
{
    constexpr const char *profiles[] = {"main", "high", "professional"};
    constexpr unsigned first_unnamed_level = 24;
    const GstAV1ColorConfig &config = sequence.color_config;
    const Size size{sequence.max_frame_width_minus_1 + 1, sequence.max_frame_height_minus_1 + 1};
    const int depth = config.twelve_bit ? 12 : config.high_bitdepth ? 10 : 8;
    StreamInfo info{.coded = {.codec = Codec::av1,
                              .profile = profiles[sequence.seq_profile % 3],
                              .sampling = {chroma_of(config), depth},
                              .size = size,
                              .visible = {0, 0, size},
                              .buffered_pictures = GST_AV1_NUM_REF_FRAMES},
                    .colour = {uint8_t(config.color_primaries), uint8_t(config.transfer_characteristics),
                               uint8_t(config.matrix_coefficients),
                               config.color_range ? Range::full : Range::limited}};
    const GstAV1OperatingPoint &point = sequence.operating_points[0];
    if (point.seq_level_idx < first_unnamed_level)
        info.level = text(2 + point.seq_level_idx / 4, '.', point.seq_level_idx % 4);
    info.tier = point.seq_tier ? "high" : "main";
    if (const auto &timing = sequence.timing_info;
        sequence.timing_info_present_flag && timing.equal_picture_interval)
        info.frame_rate =
            reduced(timing.time_scale,
                    timing.num_units_in_display_tick * (uint64_t(timing.num_ticks_per_picture_minus_1) + 1));
    return info;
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
            obu.type == GST_AV1_OBU_SEQUENCE_HEADER ? read_sequence_header(obu) : std::nullopt;
        if (!sequence)
            continue;
        const GstAV1ColorConfig &config = sequence->color_config;
        const GstAV1OperatingPoint &point = sequence->operating_points[0];
        ByteVector record{record_marker | 1, uint8_t(sequence->seq_profile << 5 | point.seq_level_idx),
                          uint8_t(point.seq_tier << 7 | config.high_bitdepth << 6 | config.twelve_bit << 5 |
                                  config.mono_chrome << 4 | config.subsampling_x << 3 |
                                  config.subsampling_y << 2 | config.chroma_sample_position),
                          0};
        append_obu(record, obu);
        return record;
    }
    return {};
}

} // namespace stateful::bitstream
