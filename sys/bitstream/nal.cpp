#include "bitstream/nal.h"

#include "bitstream/codecparsers.h"
#include "bitstream/start_codes.h"

namespace stateful::bitstream {
namespace {

using enum NalKind;

NalKind h264_kind(unsigned type)
{
    switch (type) {
    case GST_H264_NAL_SLICE:
    case GST_H264_NAL_SLICE_DPA:
    case GST_H264_NAL_SLICE_IDR: return slice;
    case GST_H264_NAL_SLICE_DPB:
    case GST_H264_NAL_SLICE_DPC: return suffix;
    case GST_H264_NAL_SEI: return sei;
    case GST_H264_NAL_SPS: return sps;
    case GST_H264_NAL_PPS: return pps;
    case GST_H264_NAL_AU_DELIMITER: return delimiter;
    case GST_H264_NAL_SEQ_END:
    case GST_H264_NAL_STREAM_END: return eos;
    default: return ignored;
    }
}

NalKind h265_kind(unsigned type)
{
    switch (type) {
    case GST_H265_NAL_VPS: return vps;
    case GST_H265_NAL_SPS: return sps;
    case GST_H265_NAL_PPS: return pps;
    case GST_H265_NAL_AUD: return delimiter;
    case GST_H265_NAL_EOS:
    case GST_H265_NAL_EOB: return eos;
    case GST_H265_NAL_PREFIX_SEI: return sei;
    case GST_H265_NAL_SUFFIX_SEI: return suffix;
    default:
        const bool irap = type >= GST_H265_NAL_SLICE_BLA_W_LP && type <= GST_H265_NAL_SLICE_CRA_NUT;
        return irap || type <= GST_H265_NAL_SLICE_RASL_R ? slice : ignored;
    }
}

void read_array(BitReader &reader, unsigned count, ConfigRecord &record)
{
    while (count-- && !reader.overran())
        record.nals.push_back(reader.bytes(reader.bits(16)));
}

std::vector<ByteSpan> of_kind(Codec codec, const std::vector<ByteSpan> &nals, NalKind kind)
{
    std::vector<ByteSpan> found;
    for (const ByteSpan nal : nals)
        if (nal_kind(codec, nal) == kind)
            found.push_back(without_trailing_zeros(nal));
    return found;
}

void append_array(ByteVector &to, const std::vector<ByteSpan> &nals)
{
    for (const ByteSpan nal : nals) {
        append_number(to, nal.size(), 2);
        append(to, nal);
    }
}

// chroma_format and both bit depths, each behind reserved ones.
void append_sampling(ByteVector &to, Sampling sampling)
{
    const Chroma chroma = sampling.chroma;
    to.push_back(0xfc | (chroma == Chroma::grey     ? 0
                         : chroma == Chroma::yuv420 ? 1
                         : chroma == Chroma::yuv422 ? 2
                                                    : 3));
    to.insert(to.end(), 2, uint8_t(0xf8 | (sampling.depth - 8)));
}

ByteVector write_avcc(Sampling sampling, const std::vector<ByteSpan> &nals)
{
    const auto sequences = of_kind(Codec::h264, nals, sps), pictures = of_kind(Codec::h264, nals, pps);
    ByteVector record{1};
    append_number(record, BitReader(sequences.front().subspan(1)).bits(24), 3); // Profile and level.
    const uint8_t profile = record[1];
    record.push_back(0xff); // Four-byte lengths.
    record.push_back(uint8_t(0xe0 | sequences.size()));
    append_array(record, sequences);
    record.push_back(uint8_t(pictures.size()));
    append_array(record, pictures);
    if (profile != GST_H264_PROFILE_BASELINE && profile != GST_H264_PROFILE_MAIN &&
        profile != GST_H264_PROFILE_EXTENDED) {
        append_sampling(record, sampling);
        record.push_back(0); // No SPS extensions.
    }
    return record;
}

ByteVector write_hvcc(Sampling sampling, const std::vector<ByteSpan> &nals, bool complete)
{
    const ByteVector sequence = unescaped(of_kind(Codec::h265, nals, sps).front());
    BitReader reader(sequence);
    reader.skip(20); // The NAL unit header and the id of the VPS.
    const unsigned temporal_layers = reader.bits(3) + 1, nested = reader.bits(1);

    ByteVector record{1};
    append(record, reader.bytes(12));   // Profile, tier and level.
    append_number(record, 0xf000fc, 3); // No promise of segmentation or parallelism.
    append_sampling(record, sampling);
    append_number(record, 0, 2); // No average frame rate.
    record.push_back(uint8_t(temporal_layers << 3 | nested << 2 | 3));
    record.push_back(3);
    for (const NalKind kind : {vps, sps, pps}) {
        const auto sets = of_kind(Codec::h265, nals, kind);
        record.push_back(uint8_t((complete ? 0x80 : 0) | (GST_H265_NAL_VPS + int(kind))));
        append_number(record, sets.size(), 2);
        append_array(record, sets);
    }
    return record;
}

} // namespace

bool is_dolby_vision_rpu(Codec codec, ByteSpan nal)
{
    return codec == Codec::h265 && nal.size() > nal_header_size(codec) && nal_type(codec, nal) == 62;
}

unsigned nal_type(Codec codec, ByteSpan nal)
{
    return codec == Codec::h264 ? nal[0] & 0x1f : nal[0] >> 1 & 0x3f;
}

NalKind nal_kind(Codec codec, ByteSpan nal)
{
    if (nal.size() < nal_header_size(codec))
        return ignored;
    if (codec == Codec::h264)
        return h264_kind(nal_type(codec, nal));
    const bool base_layer = (nal[0] & 1) == 0 && nal[1] >> 3 == 0;
    return base_layer ? h265_kind(nal_type(codec, nal)) : ignored;
}

std::optional<ConfigRecord> read_config_record(Codec codec, ByteSpan bytes)
{
    BitReader reader(bytes);
    if (bytes.empty() || BitReader(bytes).bits(24) == 1 || BitReader(bytes).bits(32) == 1)
        return ConfigRecord{.nals = split_packets(bytes)};

    const unsigned version = reader.bits(8);
    reader.skip(codec == Codec::h264 ? 30 : 166);
    ConfigRecord record{.length_size = reader.bits(2) + 1};
    if (codec == Codec::h264) {
        read_array(reader, reader.bits(8) & 0x1f, record);
        read_array(reader, reader.bits(8), record);
    } else {
        for (unsigned arrays = reader.bits(8); arrays > 0; --arrays) {
            reader.skip(8);
            read_array(reader, reader.bits(16), record);
        }
    }
    return reader.overran() || version > 1 ? std::nullopt : std::optional(record);
}

ByteVector write_config_record(const CodedFormat &format, const std::vector<ByteSpan> &nals, bool complete)
{
    return format.codec == Codec::h264 ? write_avcc(format.sampling, nals)
                                       : write_hvcc(format.sampling, nals, complete);
}

} // namespace stateful::bitstream
