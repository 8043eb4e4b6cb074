#include "bitstream/sequence_info.h"

#include "bitstream/chunk_parser.h"
#include "core/levels.h"
#include "core/stream_limits.h"

#include <climits>
#include <gst/pbutils/codec-utils.h>

namespace stateful::bitstream {
namespace {

constexpr unsigned max_buffered_pictures = 16;

// In chroma samples.
struct Crop {
    int64_t left, right, top, bottom;
};

// A crop that leaves nothing is ignored, as decoders do.
Rect visible_part(Size size, Crop crop, unsigned chroma_format, int fields)
{
    const int across = chroma_format == 1 || chroma_format == 2 ? 2 : 1;
    const int down = (chroma_format == 1 ? 2 : 1) * fields;
    const int64_t width = size.width - (crop.left + crop.right) * across;
    const int64_t height = size.height - (crop.top + crop.bottom) * down;
    if (width <= 0 || height <= 0)
        return {0, 0, size};
    return {int(crop.left * across), int(crop.top * down), {int(width), int(height)}};
}

// The two codecs' structures name these fields alike.
template <class Sps, class Vui> StreamInfo common_info(Codec codec, const Sps &sps, const Vui &vui)
{
    StreamInfo info{.coded = {.codec = codec}};
    if (vui.video_signal_type_present_flag)
        info.colour.range = vui.video_full_range_flag ? Range::full : Range::limited;
    if (vui.colour_description_present_flag)
        info.colour = {vui.colour_primaries, vui.transfer_characteristics, vui.matrix_coefficients,
                       info.colour.range};
    if (vui.aspect_ratio_info_present_flag)
        info.pixel_aspect = reduced(vui.par_n, vui.par_d);
    if (vui.timing_info_present_flag)
        info.frame_rate =
            reduced(vui.time_scale, uint64_t(vui.num_units_in_tick) * (codec == Codec::h264 ? 2 : 1));

    // Types 4 and 5, at the bottom, have no name in GStreamer.
    if (vui.chroma_loc_info_present_flag && vui.chroma_sample_loc_type_top_field < 4)
        info.chroma_site = ChromaSite(vui.chroma_sample_loc_type_top_field + unsigned(ChromaSite::left));

    const Chroma chromas[] = {Chroma::grey, Chroma::yuv420, Chroma::yuv422,
                              info.colour.matrix == Colour::identity ? Chroma::rgb : Chroma::yuv444};
    const int chroma_depth = sps.chroma_format_idc ? sps.bit_depth_chroma_minus8 : 0;
    info.coded.sampling = {chromas[sps.chroma_format_idc],
                           8 + std::max<int>(sps.bit_depth_luma_minus8, chroma_depth)};
    return info;
}

bool is_intra_profile(const GstH264SPS &sps)
{
    return sps.profile_idc == 44 || (sps.constraint_set3_flag && sps.profile_idc >= GST_H264_PROFILE_HIGH);
}

std::string profile_name(const GstH264SPS &sps)
{
    const uint8_t bytes[] = {sps.profile_idc,
                             uint8_t(sps.constraint_set1_flag << 6 | sps.constraint_set3_flag << 4 |
                                     sps.constraint_set4_flag << 3 | sps.constraint_set5_flag << 2)};
    const char *name = gst_codec_utils_h264_get_profile(bytes, sizeof bytes);
    return name ? name : std::to_string(sps.profile_idc);
}

// gst_codec_utils_h264_get_level takes level 1.1 of the intra profiles for 1b.
unsigned level_of(const GstH264SPS &sps)
{
    const bool is_1b = sps.level_idc == 11 && sps.constraint_set3_flag && !is_intra_profile(sps);
    return is_1b ? h264_level_1b : sps.level_idc;
}

void describe_buffering(const GstH264SPS &sps, CodedFormat &coded)
{
    const GstH264VUIParams &vui = sps.vui_parameters;
    unsigned buffered = 0;
    if (vui.bitstream_restriction_flag) {
        buffered = vui.max_dec_frame_buffering;
        coded.reordered_pictures = std::min(vui.num_reorder_frames, max_buffered_pictures);
    } else if (!is_intra_profile(sps)) {
        buffered = h264_dpb_frames(level_of(sps), coded.size);
        coded.reordering_is_bound = true;
        coded.reordered_pictures = buffered;
    }
    // Type 2 ties display order to decoding order. The baseline profile does not: it may reorder P-frames.
    if (sps.pic_order_cnt_type == 2) {
        coded.reordering_is_bound = false;
        coded.reordered_pictures = 0;
    }
    coded.buffered_pictures =
        std::min(std::max({buffered, sps.num_ref_frames, coded.reordered_pictures}), max_buffered_pictures);
}

int samples_in(uint32_t macroblocks_minus1, int fields)
{
    return int(std::min<int64_t>((int64_t(macroblocks_minus1) + 1) * 16 * fields, INT_MAX));
}

} // namespace

StreamInfo stream_info_of(const GstH264SPS &sps)
{
    StreamInfo info = common_info(Codec::h264, sps, sps.vui_parameters);
    CodedFormat &coded = info.coded;
    const int fields = sps.frame_mbs_only_flag ? 1 : 2;
    coded.profile = profile_name(sps);
    coded.size = {samples_in(sps.pic_width_in_mbs_minus1, 1),
                  samples_in(sps.pic_height_in_map_units_minus1, fields)};
    coded.visible = visible_part(coded.size,
                                 {sps.frame_crop_left_offset, sps.frame_crop_right_offset,
                                  sps.frame_crop_top_offset, sps.frame_crop_bottom_offset},
                                 sps.chroma_format_idc, fields);
    coded.interlaced = fields == 2;
    describe_buffering(sps, coded);
    info.level = level_name(Codec::h264, level_of(sps));
    return info;
}

StreamInfo stream_info_of(const GstH265SPS &sps)
{
    StreamInfo info = common_info(Codec::h265, sps, sps.vui_params);
    CodedFormat &coded = info.coded;
    const GstH265ProfileTierLevel &general = sps.profile_tier_level;
    const char *profile =
        gst_h265_profile_to_string(gst_h265_get_profile_from_sps(const_cast<GstH265SPS *>(&sps)));
    coded.profile = profile ? profile : std::to_string(general.profile_idc);
    coded.size = {sps.pic_width_in_luma_samples, sps.pic_height_in_luma_samples};
    coded.visible = visible_part(coded.size,
                                 {sps.conf_win_left_offset, sps.conf_win_right_offset,
                                  sps.conf_win_top_offset, sps.conf_win_bottom_offset},
                                 sps.chroma_format_idc, 1);
    coded.interlaced = sps.vui_params.field_seq_flag ||
                       (sps.vui_params.frame_field_info_present_flag && general.interlaced_source_flag);
    coded.separate_fields = sps.vui_params.field_seq_flag && 2 * coded.size.height <= limits::picture.height;
    if (!info.frame_rate.known() && sps.vps)
        info.frame_rate = reduced(sps.vps->time_scale, sps.vps->num_units_in_tick);
    if (coded.separate_fields)
        info.frame_rate = reduced(info.frame_rate.numerator, 2 * uint64_t(info.frame_rate.denominator));
    coded.buffered_pictures = sps.max_dec_pic_buffering_minus1[sps.max_sub_layers_minus1] + 1;
    coded.reordered_pictures = sps.max_num_reorder_pics[sps.max_sub_layers_minus1];
    info.level = level_name(Codec::h265, general.level_idc / 3);
    info.tier = general.tier_flag ? "high" : "main";
    return info;
}

} // namespace stateful::bitstream
