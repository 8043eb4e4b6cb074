#include "codecs/encoder_parameters.h"

#include "codecs/bits.h"
#include "codecs/packed_headers.h"

namespace simgpu {
namespace {

template <class T> T misc(const Buffer &buffer)
{
    return buffer.as<T>(sizeof(VAEncMiscParameterBuffer));
}

// VA gives the maximum bitrate, and the target as a whole percentage of it.
void note_rate_control(const VAEncMiscParameterRateControl &rate, EncoderSettings &settings)
{
    settings.max_bitrate = rate.bits_per_second;
    settings.bitrate = settings.max_bitrate * (rate.target_percentage ? rate.target_percentage : 100) / 100;
    settings.min_qp = rate.min_qp;
    settings.max_qp = rate.max_qp;
    settings.quality = settings.rate_control == VA_RC_QVBR ? rate.quality_factor : rate.ICQ_quality_factor;
}

// The denominator lies in the high half, and is 1 if that is 0.
long frame_rate_milli(uint32_t fraction)
{
    return 1000L * (fraction & 0xffff) / std::max(fraction >> 16, 1U);
}

void note_misc(const Buffer &buffer, EncoderSettings &settings)
{
    switch (buffer.as<uint32_t>()) {
    case VAEncMiscParameterTypeRateControl:
        note_rate_control(misc<VAEncMiscParameterRateControl>(buffer), settings);
        break;
    case VAEncMiscParameterTypeFrameRate:
        settings.frame_rate_milli = frame_rate_milli(misc<VAEncMiscParameterFrameRate>(buffer).framerate);
        break;
    case VAEncMiscParameterTypeHRD:
        settings.cpb_size = misc<VAEncMiscParameterHRD>(buffer).buffer_size;
        break;
    case VAEncMiscParameterTypeMaxFrameSize:
        settings.max_frame_size = misc<VAEncMiscParameterBufferMaxFrameSize>(buffer).max_frame_size;
        break;
    case VAEncMiscParameterTypeMaxSliceSize:
        settings.max_slice_size = misc<VAEncMiscParameterMaxSliceSize>(buffer).max_slice_size;
        break;
    case VAEncMiscParameterTypeQualityLevel:
        settings.target_usage = misc<VAEncMiscParameterBufferQualityLevel>(buffer).quality_level;
        break;
    case VAEncMiscParameterTypeROI:
        settings.roi_count = misc<VAEncMiscParameterBufferROI>(buffer).num_roi;
        break;
    case VAEncMiscParameterTypeRIR: {
        const auto refresh = misc<VAEncMiscParameterRIR>(buffer);
        settings.intra_refresh = refresh.rir_flags.value ? refresh.intra_insert_size : 0;
        break;
    }
    default: break;
    }
}

template <class Parameters, class Slice>
VABufferID note_slices(const Picture &picture, EncoderSettings &settings)
{
    const auto parameters = picture.parameters<Parameters>(VAEncPictureParameterBufferType);
    const auto slices = picture.all<Slice>(VAEncSliceParameterBufferType);
    require(!slices.empty(), VA_STATUS_ERROR_INVALID_PARAMETER);
    settings.slices = slices.size();
    settings.qp = parameters.pic_init_qp + slices[0].slice_qp_delta;
    return parameters.coded_buf;
}

VABufferID read_h264(const Picture &picture, Sequence &sequence)
{
    if (const Buffer *buffer = picture.find(VAEncSequenceParameterBufferType)) {
        const auto s = buffer->as<VAEncSequenceParameterBufferH264>();
        sequence.width_in_macroblocks = s.picture_width_in_mbs;
        sequence.width = s.picture_width_in_mbs * 16 - 2 * s.frame_crop_right_offset;
        sequence.height = s.picture_height_in_mbs * 16 - 2 * s.frame_crop_bottom_offset;
    }
    return note_slices<VAEncPictureParameterBufferH264, VAEncSliceParameterBufferH264>(picture,
                                                                                       sequence.settings);
}

// VA's HEVC parameters lack the conformance window; only the packed SPS has it.
void note_hevc_size(Sequence &sequence, const Bytes &sps)
{
    BitReader in(sps);
    in.skip(16 + 4);
    const unsigned sub_layers = in.get(3);
    in.skip(1 + 96);
    unsigned sub_layer_bits = sub_layers ? 2 * (8 - sub_layers) : 0;
    for (unsigned i = 0; i < sub_layers; i++) {
        sub_layer_bits += 88 * in.get(1);
        sub_layer_bits += 8 * in.get(1);
    }
    in.skip(sub_layer_bits);
    in.get_golomb();
    const unsigned chroma = in.get_golomb();
    in.skip(chroma == 3);
    sequence.width = in.get_golomb();
    sequence.height = in.get_golomb();
    if (in.get(1)) {
        in.get_golomb();
        sequence.width -= in.get_golomb() * (chroma == 1 || chroma == 2 ? 2 : 1);
        in.get_golomb();
        sequence.height -= in.get_golomb() * (chroma == 1 ? 2 : 1);
    }
}

VABufferID read_hevc(const Picture &picture, Sequence &sequence)
{
    constexpr unsigned sps_type = 33;
    for (const Header &header : packed_headers(picture))
        if (*nal_unit(header.bytes) >> 1 == sps_type)
            note_hevc_size(sequence, unescaped(header));
    return note_slices<VAEncPictureParameterBufferHEVC, VAEncSliceParameterBufferHEVC>(picture,
                                                                                       sequence.settings);
}

VABufferID read_vp9(const Picture &picture, Sequence &sequence)
{
    const auto p = picture.parameters<VAEncPictureParameterBufferVP9>(VAEncPictureParameterBufferType);
    sequence.width = p.frame_width_src;
    sequence.height = p.frame_height_src;
    sequence.settings.qp = p.luma_ac_qindex;
    sequence.settings.slices = 1L << (p.log2_tile_rows + p.log2_tile_columns);
    return p.coded_buf;
}

VABufferID read_av1(const Picture &picture, Sequence &sequence)
{
    const auto p = picture.parameters<VAEncPictureParameterBufferAV1>(VAEncPictureParameterBufferType);
    sequence.width = p.frame_width_minus_1 + 1;
    sequence.height = p.frame_height_minus_1 + 1;
    sequence.settings.qp = p.base_qindex;
    sequence.settings.slices = p.tile_rows * p.tile_cols;
    return p.coded_buf;
}

VABufferID read_jpeg(const Picture &picture, Sequence &sequence)
{
    const auto p = picture.parameters<VAEncPictureParameterBufferJPEG>(VAEncPictureParameterBufferType);
    sequence.width = p.picture_width;
    sequence.height = p.picture_height;
    sequence.settings.quality = p.quality;
    sequence.settings.slices = p.num_scan;
    return p.coded_buf;
}

} // namespace

VABufferID read_encoder_parameters(const Config &config, const Picture &picture, Sequence &sequence)
{
    EncoderSettings &settings = sequence.settings;
    settings.roi_count = settings.intra_refresh = 0; // These hold for one picture.
    for (const VAConfigAttrib &attribute : config.attributes)
        if (attribute.type == VAConfigAttribRateControl)
            settings.rate_control = attribute.value & ~VA_RC_MB;
    for (const Buffer &buffer : picture.buffers)
        if (buffer.type == VAEncMiscParameterBufferType)
            note_misc(buffer, settings);

    switch (config.codec) {
    case Codec::h264: return read_h264(picture, sequence);
    case Codec::hevc: return read_hevc(picture, sequence);
    case Codec::vp9: return read_vp9(picture, sequence);
    case Codec::av1: return read_av1(picture, sequence);
    default: return read_jpeg(picture, sequence);
    }
}

} // namespace simgpu
