// "Decoding": marks the target surface with the identity of the coded picture.
#include "simgpu.h"

#include <numeric>
#include <set>
#include <zlib.h>

namespace simgpu {
namespace {

struct Stamp {
    char magic[4] = {'S', 'I', 'M', 'G'};
    uint32_t index = 0, dataCrc = 0, lineage = 0;
};

struct Picture {
    unsigned width = 0, height = 0;
    std::set<VASurfaceID> references;
    VASurfaceID secondTarget = VA_INVALID_SURFACE;
};

Picture describeH264(const Context &context)
{
    const auto p = context.parameters<VAPictureParameterBufferH264>(VAPictureParameterBufferType);
    Picture picture{
        (p.picture_width_in_mbs_minus1 + 1u) * 16, (p.picture_height_in_mbs_minus1 + 1u) * 16, {}};
    for (const auto &slice : context.all<VASliceParameterBufferH264>(VASliceParameterBufferType)) {
        const bool predicted = slice.slice_type % 5 <= 1, bidirectional = slice.slice_type % 5 == 1;
        for (int i = 0; predicted && i <= slice.num_ref_idx_l0_active_minus1 && i < 32; i++)
            picture.references.insert(slice.RefPicList0[i].picture_id);
        for (int i = 0; bidirectional && i <= slice.num_ref_idx_l1_active_minus1 && i < 32; i++)
            picture.references.insert(slice.RefPicList1[i].picture_id);
    }
    return picture;
}

Picture describeHevc(const Context &context)
{
    const auto p = context.parameters<VAPictureParameterBufferHEVC>(VAPictureParameterBufferType);
    Picture picture{p.pic_width_in_luma_samples, p.pic_height_in_luma_samples, {}};
    for (const auto &slice : context.all<VASliceParameterBufferHEVC>(VASliceParameterBufferType)) {
        const int lists = 2 - int(slice.LongSliceFlags.fields.slice_type);
        const int last[2] = {slice.num_ref_idx_l0_active_minus1, slice.num_ref_idx_l1_active_minus1};
        for (int list = 0; list < lists; list++)
            for (int i = 0; i <= last[list] && i < 15; i++) {
                const unsigned slot = slice.RefPicList[list][i];
                picture.references.insert(slot < 15 ? p.ReferenceFrames[slot].picture_id
                                                    : VA_INVALID_SURFACE);
            }
    }
    return picture;
}

Picture describeVp9(const Context &context)
{
    const auto p = context.parameters<VADecPictureParameterBufferVP9>(VAPictureParameterBufferType);
    const auto &bits = p.pic_fields.bits;
    Picture picture{p.frame_width, p.frame_height, {}};
    if (bits.frame_type && !bits.intra_only)
        picture.references = {p.reference_frames[bits.last_ref_frame],
                              p.reference_frames[bits.golden_ref_frame],
                              p.reference_frames[bits.alt_ref_frame]};
    return picture;
}

Picture describeAv1(const Context &context)
{
    const auto p = context.parameters<VADecPictureParameterBufferAV1>(VAPictureParameterBufferType);
    Picture picture{p.frame_width_minus1 + 1u, p.frame_height_minus1 + 1u, {}};
    if (p.pic_info_fields.bits.frame_type & 1) // Inter and switch frames.
        for (uint8_t slot : p.ref_frame_idx)
            picture.references.insert(p.ref_frame_map[slot & 7]);
    if (p.film_grain_info.film_grain_info_fields.bits.apply_grain)
        picture.secondTarget =
            context.target == p.current_frame ? p.current_display_picture : p.current_frame;
    return picture;
}

Picture describeMpeg2(const Context &context)
{
    const auto p = context.parameters<VAPictureParameterBufferMPEG2>(VAPictureParameterBufferType);
    Picture picture{p.horizontal_size, p.vertical_size, {}};
    if (p.picture_coding_type >= 2)
        picture.references.insert(p.forward_reference_picture);
    if (p.picture_coding_type == 3)
        picture.references.insert(p.backward_reference_picture);
    return picture;
}

Picture describe(const Context &context)
{
    switch (codecOf(context.config.profile)) {
    case Codec::h264: return describeH264(context);
    case Codec::hevc: return describeHevc(context);
    case Codec::vp9: return describeVp9(context);
    case Codec::av1: return describeAv1(context);
    case Codec::mpeg2: return describeMpeg2(context);
    default:
        const auto p = context.parameters<VAPictureParameterBufferJPEGBaseline>(VAPictureParameterBufferType);
        return {p.picture_width, p.picture_height, {}};
    }
}

// Each slice data buffer is described by the slice parameter buffer of the same rank.
uint32_t crcOfSlices(const Context &context)
{
    std::vector<const Buffer *> parameters, data;
    for (const Buffer &buffer : context.rendered) {
        if (buffer.type == VASliceParameterBufferType)
            parameters.push_back(&buffer);
        else if (buffer.type == VASliceDataBufferType)
            data.push_back(&buffer);
    }
    require(!data.empty() && !parameters.empty(), VA_STATUS_ERROR_INVALID_PARAMETER);
    uint32_t crc = 0;
    for (size_t rank = 0; rank < parameters.size(); rank++) {
        const Bytes &bytes = data[std::min(rank, data.size() - 1)]->bytes;
        for (size_t i = 0; i < parameters[rank]->elements; i++) {
            const auto slice =
                parameters[rank]->as<VASliceParameterBufferBase>(i * parameters[rank]->elementSize);
            require(size_t(slice.slice_data_offset) + slice.slice_data_size <= bytes.size(),
                    VA_STATUS_ERROR_INVALID_PARAMETER);
            crc = crc32(crc, bytes.data() + slice.slice_data_offset, slice.slice_data_size);
        }
    }
    return crc;
}

// Read from the pixels of the references, so that one which is missing, wrong
// or overwritten spoils its dependants, as it would in a real decoder.
uint32_t lineageOf(const Display &display, const Picture &picture, uint32_t dataCrc)
{
    uint32_t sum = 0;
    for (VASurfaceID id : picture.references) {
        Stamp found{{}};
        if (display.surfaces.has(id))
            std::memcpy(&found, display.surfaces.at(id)->row(0, 0), sizeof found);
        if (std::memcmp(found.magic, Stamp().magic, sizeof found.magic))
            count(missingReferences);
        else
            sum += found.lineage;
    }
    return crc32(dataCrc, reinterpret_cast<const uint8_t *>(&sum), sizeof sum);
}

void paint(Frame &frame, const Picture &picture, const Stamp &stamp)
{
    require(picture.width <= frame.width && picture.height <= frame.height, VA_STATUS_ERROR_INVALID_SURFACE);
    if (knobs().wholePictures) {
        Bytes ramp(frame.pitches[0] + 256);
        std::iota(ramp.begin(), ramp.end(), 0);
        for (unsigned plane = 0; plane < frame.format.planes.size(); plane++)
            for (unsigned y = 0; y < frame.rows(plane, picture.height); y++)
                std::memcpy(frame.row(plane, y), &ramp[uint8_t(stamp.lineage + 3 * y + 64 * plane)],
                            frame.rowBytes(plane, picture.width));
    }
    std::memcpy(frame.row(0, 0), &stamp, sizeof stamp);
}

} // namespace

void decodePicture(Display &display, Context &context, const Job &job)
{
    const Picture picture = describe(context);
    Stamp stamp;
    stamp.index = context.pictures;
    stamp.dataCrc = crcOfSlices(context);
    stamp.lineage = lineageOf(display, picture, stamp.dataCrc);
    for (VASurfaceID id : {context.target, picture.secondTarget})
        if (display.surfaces.has(id)) {
            paint(*display.surfaces.at(id), picture, stamp);
            display.surfaces.at(id)->job = job;
        }
    count(decodedPictures);
}

} // namespace simgpu
