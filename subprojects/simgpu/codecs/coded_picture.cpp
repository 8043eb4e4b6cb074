#include "codecs/coded_picture.h"

#include <zlib.h>

namespace simgpu {
namespace {

CodedPicture describe_h264(const Picture &picture)
{
    const auto p = picture.parameters<VAPictureParameterBufferH264>(VAPictureParameterBufferType);
    CodedPicture coded{(p.picture_width_in_mbs_minus1 + 1u) * 16, (p.picture_height_in_mbs_minus1 + 1u) * 16};
    coded.is_field = p.pic_fields.bits.field_pic_flag;
    for (const auto &slice : picture.all<VASliceParameterBufferH264>(VASliceParameterBufferType)) {
        const bool predicted = slice.slice_type % 5 <= 1, bidirectional = slice.slice_type % 5 == 1;
        for (int i = 0; predicted && i <= slice.num_ref_idx_l0_active_minus1 && i < 32; i++)
            coded.references.insert(slice.RefPicList0[i].picture_id);
        for (int i = 0; bidirectional && i <= slice.num_ref_idx_l1_active_minus1 && i < 32; i++)
            coded.references.insert(slice.RefPicList1[i].picture_id);
    }
    return coded;
}

CodedPicture describe_hevc(const Picture &picture)
{
    const auto p = picture.parameters<VAPictureParameterBufferHEVC>(VAPictureParameterBufferType);
    CodedPicture coded{p.pic_width_in_luma_samples, p.pic_height_in_luma_samples};
    for (const auto &slice : picture.all<VASliceParameterBufferHEVC>(VASliceParameterBufferType)) {
        const int lists = 2 - int(slice.LongSliceFlags.fields.slice_type);
        const int last[2] = {slice.num_ref_idx_l0_active_minus1, slice.num_ref_idx_l1_active_minus1};
        for (int list = 0; list < lists; list++)
            for (int i = 0; i <= last[list] && i < 15; i++) {
                const unsigned slot = slice.RefPicList[list][i];
                coded.references.insert(slot < 15 ? p.ReferenceFrames[slot].picture_id : VA_INVALID_SURFACE);
            }
    }
    return coded;
}

CodedPicture describe_vp8(const Picture &picture)
{
    const auto p = picture.parameters<VAPictureParameterBufferVP8>(VAPictureParameterBufferType);
    CodedPicture coded{p.frame_width, p.frame_height};
    if (p.pic_fields.bits.key_frame) // As in the stream, 0 stands for a keyframe.
        coded.references = {p.last_ref_frame, p.golden_ref_frame, p.alt_ref_frame};
    return coded;
}

CodedPicture describe_vp9(const Picture &picture)
{
    const auto p = picture.parameters<VADecPictureParameterBufferVP9>(VAPictureParameterBufferType);
    const auto &bits = p.pic_fields.bits;
    CodedPicture coded{p.frame_width, p.frame_height};
    if (bits.frame_type && !bits.intra_only)
        coded.references = {p.reference_frames[bits.last_ref_frame],
                            p.reference_frames[bits.golden_ref_frame],
                            p.reference_frames[bits.alt_ref_frame]};
    return coded;
}

CodedPicture describe_av1(const Picture &picture)
{
    const auto p = picture.parameters<VADecPictureParameterBufferAV1>(VAPictureParameterBufferType);
    CodedPicture coded{p.frame_width_minus1 + 1u, p.frame_height_minus1 + 1u};
    if (p.pic_info_fields.bits.frame_type & 1) // Inter and switch frames.
        for (uint8_t slot : p.ref_frame_idx)
            coded.references.insert(p.ref_frame_map[slot & 7]);
    if (p.film_grain_info.film_grain_info_fields.bits.apply_grain)
        coded.second_target = picture.target == p.current_frame ? p.current_display_picture : p.current_frame;
    return coded;
}

CodedPicture describe_mpeg2(const Picture &picture)
{
    const auto p = picture.parameters<VAPictureParameterBufferMPEG2>(VAPictureParameterBufferType);
    CodedPicture coded{p.horizontal_size, p.vertical_size};
    coded.is_field = p.picture_coding_extension.bits.picture_structure != 3;
    if (p.picture_coding_type >= 2)
        coded.references.insert(p.forward_reference_picture);
    if (p.picture_coding_type == 3)
        coded.references.insert(p.backward_reference_picture);
    return coded;
}

} // namespace

CodedPicture describe(Codec codec, const Picture &picture)
{
    switch (codec) {
    case Codec::h264: return describe_h264(picture);
    case Codec::hevc: return describe_hevc(picture);
    case Codec::vp8: return describe_vp8(picture);
    case Codec::vp9: return describe_vp9(picture);
    case Codec::av1: return describe_av1(picture);
    case Codec::mpeg2: return describe_mpeg2(picture);
    default:
        const auto p = picture.parameters<VAPictureParameterBufferJPEGBaseline>(VAPictureParameterBufferType);
        return {p.picture_width, p.picture_height};
    }
}

// Each slice data buffer is described by the slice parameter buffer of the same rank.
uint32_t crc_of_slices(Codec codec, const Picture &picture)
{
    std::vector<const Buffer *> parameters, data;
    for (const Buffer &buffer : picture.buffers) {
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
                parameters[rank]->as<VASliceParameterBufferBase>(i * parameters[rank]->element_size);
            require(size_t(slice.slice_data_offset) + slice.slice_data_size <= bytes.size(),
                    VA_STATUS_ERROR_INVALID_PARAMETER);
            const uint8_t *start = bytes.data() + slice.slice_data_offset;
            size_t size = slice.slice_data_size;
            // Zeros after a NAL unit mean nothing, and clients differ in whether they pass them on.
            while (codec == Codec::hevc && size > 0 && start[size - 1] == 0)
                size--;
            crc = crc32(crc, start, size);
        }
    }
    return crc;
}

} // namespace simgpu
