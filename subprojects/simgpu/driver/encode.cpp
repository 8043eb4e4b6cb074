// "Encoding": the client's packed headers, completed with a payload that
// records the input surface.
#include "bits.h"

#include <algorithm>
#include <cstdio>
#include <zlib.h>

namespace simgpu {
namespace {

struct Header {
    VAEncPackedHeaderParameterBuffer info;
    Bytes bytes;
};

struct Coded {
    VABufferID buffer;
    Bytes bytes;
};

template <class Range> void append(Bytes &out, const Range &more)
{
    out.insert(out.end(), more.begin(), more.end());
}

template <class T> T pictureParameters(const Context &context)
{
    return context.parameters<T>(VAEncPictureParameterBufferType);
}

std::vector<Header> packedHeaders(const Context &context)
{
    std::vector<Header> headers;
    VAEncPackedHeaderParameterBuffer info{};
    for (const Buffer &buffer : context.rendered) {
        if (buffer.type == VAEncPackedHeaderParameterBufferType) {
            info = buffer.as<VAEncPackedHeaderParameterBuffer>();
        } else if (buffer.type == VAEncPackedHeaderDataBufferType) {
            const size_t size = (size_t(info.bit_length) + 7) / 8;
            require(size <= buffer.bytes.size(), VA_STATUS_ERROR_INVALID_BUFFER);
            headers.push_back({info, Bytes(buffer.bytes.begin(), buffer.bytes.begin() + size)});
        }
    }
    return headers;
}

// VA gives the maximum bitrate, and the target as a whole percentage of it.
void noteBitrate(Context &context)
{
    for (const Buffer &buffer : context.rendered) {
        if (buffer.type != VAEncMiscParameterBufferType ||
            buffer.as<VAEncMiscParameterType>() != VAEncMiscParameterTypeRateControl)
            continue;
        const auto rate = buffer.as<VAEncMiscParameterRateControl>(sizeof(VAEncMiscParameterBuffer));
        context.maxBitrate = rate.bits_per_second;
        context.bitrate =
            uint64_t(rate.bits_per_second) * (rate.target_percentage ? rate.target_percentage : 100) / 100;
    }
}

std::string makeRecord(const Context &context, const Frame &source)
{
    const unsigned width = context.visibleWidth, height = context.visibleHeight;
    require(width <= source.width && height <= source.height, VA_STATUS_ERROR_INVALID_SURFACE);
    uint32_t crc = 0;
    for (unsigned plane = 0; knobs().wholePictures && plane < source.format.planes.size(); plane++)
        for (unsigned y = 0; y < source.rows(plane, height); y++)
            crc = crc32(crc, source.row(plane, y), source.rowBytes(plane, width));

    char head[33], text[160];
    for (int i = 0; i < 16; i++)
        snprintf(head + 2 * i, 3, "%02x", source.row(0, 0)[i]);
    snprintf(text, sizeof text, "SIMG index=%u size=%ux%u crc=%08x head=%s bitrate=%u max=%u;",
             context.pictures, width, height, crc, head, context.bitrate, context.maxBitrate);
    return text;
}

// Where the NAL unit begins, after its start code.
Bytes::const_iterator nalUnit(const Bytes &bytes)
{
    auto one = std::find(bytes.begin(), bytes.end(), 1);
    require(bytes.end() - one >= 2, VA_STATUS_ERROR_INVALID_BUFFER);
    return one + 1;
}

void appendEscaped(Bytes &out, const Bytes &bytes)
{
    out.insert(out.end(), bytes.begin(), nalUnit(bytes));
    unsigned zeros = 0;
    std::for_each(nalUnit(bytes), bytes.end(), [&](uint8_t byte) {
        if (zeros >= 2 && byte <= 3) {
            out.push_back(3);
            zeros = 0;
        }
        out.push_back(byte);
        zeros = byte ? 0 : zeros + 1;
    });
}

Bytes unescaped(const Header &header)
{
    Bytes bytes;
    unsigned zeros = 0;
    std::for_each(nalUnit(header.bytes), header.bytes.end(), [&](uint8_t byte) {
        if (!(header.info.has_emulation_bytes && zeros >= 2 && byte == 3))
            bytes.push_back(byte);
        zeros = byte ? 0 : zeros + 1;
    });
    return bytes;
}

// Joins NAL units, having completeSlice turn each slice header into a slice.
template <class Function> Bytes joinNalUnits(const std::vector<Header> &headers, Function completeSlice)
{
    Bytes out;
    unsigned slices = 0;
    for (const Header &header : headers) {
        if (header.info.type == VAEncPackedHeaderSlice)
            appendEscaped(out, completeSlice(header, slices++));
        else if (header.info.has_emulation_bytes)
            append(out, header.bytes);
        else
            appendEscaped(out, header.bytes);
    }
    require(slices, VA_STATUS_ERROR_INVALID_PARAMETER);
    return out;
}

// The runtime leaves first_mb_in_slice at 0 for a low-power encoder to fill in.
BitWriter withFirstMacroblock(const Header &header, unsigned address)
{
    const size_t prefixBits = (nalUnit(header.bytes) - header.bytes.begin() + 1) * 8;
    BitReader in(header.bytes);
    in.skip(prefixBits);
    in.getGolomb();
    BitWriter out(header.bytes, prefixBits);
    out.putGolomb(address);
    while (in.position < header.info.bit_length)
        out.put(in.get(1), 1);
    return out;
}

Coded encodeH264(Context &context, const Frame &source)
{
    if (const Buffer *buffer = context.find(VAEncSequenceParameterBufferType)) {
        const auto s = buffer->as<VAEncSequenceParameterBufferH264>();
        context.widthInMacroblocks = s.picture_width_in_mbs;
        context.visibleWidth = s.picture_width_in_mbs * 16 - 2 * s.frame_crop_right_offset;
        context.visibleHeight = s.picture_height_in_mbs * 16 - 2 * s.frame_crop_bottom_offset;
    }
    const auto picture = pictureParameters<VAEncPictureParameterBufferH264>(context);
    const auto slices = context.all<VAEncSliceParameterBufferH264>(VAEncSliceParameterBufferType);
    const std::string record = makeRecord(context, source);
    return {picture.coded_buf, joinNalUnits(packedHeaders(context), [&](const Header &header, unsigned i) {
                require(i < slices.size(), VA_STATUS_ERROR_INVALID_PARAMETER);
                BitWriter out = withFirstMacroblock(header, slices[i].macroblock_address);
                writeH264SliceData(out, picture, slices[i], source, context.widthInMacroblocks, record);
                return out.bytes;
            })};
}

// VA's HEVC parameters lack the conformance window; only the packed SPS has it.
void noteHevcSize(Context &context, const Bytes &sps)
{
    BitReader in(sps);
    in.skip(16 + 4);
    const unsigned subLayers = in.get(3);
    in.skip(1 + 96);
    unsigned subLayerBits = subLayers ? 2 * (8 - subLayers) : 0;
    for (unsigned i = 0; i < subLayers; i++) {
        subLayerBits += 88 * in.get(1);
        subLayerBits += 8 * in.get(1);
    }
    in.skip(subLayerBits);
    in.getGolomb();
    const unsigned chroma = in.getGolomb();
    in.skip(chroma == 3);
    context.visibleWidth = in.getGolomb();
    context.visibleHeight = in.getGolomb();
    if (in.get(1)) {
        in.getGolomb();
        context.visibleWidth -= in.getGolomb() * (chroma == 1 || chroma == 2 ? 2 : 1);
        in.getGolomb();
        context.visibleHeight -= in.getGolomb() * (chroma == 1 ? 2 : 1);
    }
}

Coded encodeHevc(Context &context, const Frame &source)
{
    constexpr unsigned spsType = 33;
    const auto headers = packedHeaders(context);
    for (const Header &header : headers)
        if (*nalUnit(header.bytes) >> 1 == spsType)
            noteHevcSize(context, unescaped(header));
    const std::string record = makeRecord(context, source);
    return {pictureParameters<VAEncPictureParameterBufferHEVC>(context).coded_buf,
            joinNalUnits(headers, [&](const Header &header, unsigned i) {
                BitWriter out(header.bytes, header.info.bit_length);
                out.putAligned(record.data(), i == 0 ? record.size() : 4);
                out.put(1, 1);
                return out.bytes;
            })};
}

Bytes joinHeaders(const std::vector<Header> &headers)
{
    Bytes out;
    for (const Header &header : headers)
        append(out, header.bytes);
    return out;
}

// The driver owes the uncompressed header the size of the compressed one.
Coded encodeVp9(Context &context, const Frame &source)
{
    constexpr unsigned compressedHeaderSize = 8;
    const auto picture = pictureParameters<VAEncPictureParameterBufferVP9>(context);
    context.visibleWidth = picture.frame_width_src;
    context.visibleHeight = picture.frame_height_src;

    const Bytes header = joinHeaders(packedHeaders(context));
    require(picture.bit_offset_first_partition_size <= header.size() * 8, VA_STATUS_ERROR_INVALID_PARAMETER);
    BitWriter out(header, picture.bit_offset_first_partition_size);
    out.put(compressedHeaderSize, 16);
    out.bytes.resize(out.bytes.size() + compressedHeaderSize + 1);
    append(out.bytes, makeRecord(context, source));
    return {picture.coded_buf, out.bytes};
}

// The last packed header is a frame or frame header OBU with a four-byte size.
// Under rate control its quantiser index is left at 0 for the driver to choose.
Coded encodeAv1(Context &context, const Frame &source)
{
    const auto picture = pictureParameters<VAEncPictureParameterBufferAV1>(context);
    context.visibleWidth = picture.frame_width_minus_1 + 1;
    context.visibleHeight = picture.frame_height_minus_1 + 1;

    auto headers = packedHeaders(context);
    require(!headers.empty() && picture.bit_offset_qindex < headers.back().info.bit_length,
            VA_STATUS_ERROR_INVALID_PARAMETER);
    if (context.maxBitrate || !picture.base_qindex)
        headers.back().bytes[picture.bit_offset_qindex / 8] |= 0x80 >> picture.bit_offset_qindex % 8;

    Bytes out = joinHeaders(headers);
    auto closeObu = [&](size_t sizeField) {
        require(sizeField + 4 <= out.size(), VA_STATUS_ERROR_INVALID_PARAMETER);
        const size_t size = out.size() - sizeField - 4;
        for (int i = 0; i < 4; i++)
            out[sizeField + i] = (size >> 7 * i & 0x7f) | (i < 3 ? 0x80 : 0);
    };
    size_t sizeField = picture.byte_offset_frame_hdr_obu_size;
    if (!picture.picture_flags.bits.enable_frame_obu) {
        closeObu(sizeField);
        append(out, Bytes{0x22, 0, 0, 0, 0}); // A tile group OBU
        sizeField = out.size() - 4;
    }
    const unsigned tiles = picture.tile_cols * picture.tile_rows;
    if (tiles > 1)
        out.push_back(0); // One group holds all the tiles.
    for (unsigned tile = 1; tile < tiles; tile++)
        append(out, Bytes{0, 0, 0, 0, 0x80});
    append(out, makeRecord(context, source));
    closeObu(sizeField);
    return {picture.coded_buf, out};
}

// A decodable grey picture with the record as its comment.  Both Huffman tables
// hold the one code "0", so each block is two zero bits.
Coded encodeJpeg(Context &context, const Frame &source)
{
    const auto picture = pictureParameters<VAEncPictureParameterBufferJPEG>(context);
    const unsigned width = context.visibleWidth = picture.picture_width;
    const unsigned height = context.visibleHeight = picture.picture_height;
    const unsigned across = source.format.rtFormat & (VA_RT_FORMAT_YUV420 | VA_RT_FORMAT_YUV422) ? 2 : 1;
    const unsigned down = source.format.rtFormat == VA_RT_FORMAT_YUV420 ? 2 : 1;

    Bytes out{0xff, 0xd8};
    auto segment = [&](uint8_t marker, Bytes body, size_t size = 0, uint8_t filler = 0) {
        body.resize(std::max(size, body.size()), filler);
        append(out, Bytes{0xff, marker, 0, uint8_t(body.size() + 2)});
        append(out, body);
    };
    const std::string record = makeRecord(context, source);
    segment(0xfe, Bytes(record.begin(), record.end()));
    segment(0xdb, {0}, 65, 1);
    segment(0xc0, {8, uint8_t(height >> 8), uint8_t(height), uint8_t(width >> 8), uint8_t(width), 3, 1,
                   uint8_t(across << 4 | down), 0, 2, 0x11, 0, 3, 0x11, 0});
    segment(0xc4, {0x00, 1}, 18);
    segment(0xc4, {0x10, 1}, 18);
    segment(0xda, {3, 1, 0, 2, 0, 3, 0, 0, 63, 0});

    const size_t units = size_t((width - 1) / (8 * across) + 1) * ((height - 1) / (8 * down) + 1);
    const size_t bits = units * (across * down + 2) * 2;
    out.resize(out.size() + bits / 8);
    if (bits % 8)
        out.push_back(0xff >> bits % 8);
    append(out, Bytes{0xff, 0xd9});
    return {picture.coded_buf, out};
}

Coded encode(Context &context, const Frame &source)
{
    switch (codecOf(context.config.profile)) {
    case Codec::h264: return encodeH264(context, source);
    case Codec::hevc: return encodeHevc(context, source);
    case Codec::vp9: return encodeVp9(context, source);
    case Codec::av1: return encodeAv1(context, source);
    default: return encodeJpeg(context, source);
    }
}

} // namespace

void encodePicture(Display &display, Context &context, const Job &job)
{
    const auto source = display.surfaces.at(context.target);
    source->job.fault = Fault::none; // An encoder reports through its coded buffer.
    noteBitrate(context);
    Coded coded = encode(context, *source);

    const auto buffer = display.buffers.at(coded.buffer);
    require(buffer->type == VAEncCodedBufferType, VA_STATUS_ERROR_INVALID_BUFFER);
    require(coded.bytes.size() <= size_t(buffer->elementSize) * buffer->elements,
            VA_STATUS_ERROR_NOT_ENOUGH_BUFFER);
    buffer->bytes = std::move(coded.bytes);
    buffer->job = job;
    buffer->segment = {};
    buffer->segment.buf = buffer->bytes.data();
    buffer->segment.size = buffer->bytes.size();
    buffer->segment.status = job.fault == Fault::hang ? VA_CODED_BUF_STATUS_BAD_BITSTREAM : 0;
    count(encodedPictures);
}

} // namespace simgpu
