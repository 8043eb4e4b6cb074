// H.264: finds frames and pairs fields by their slice headers.
#include "bitstream/library_guards.h"
#include "bitstream/nal_parser.h"
#include "bitstream/parsers.h"
#include "bitstream/picture_order.h"
#include "bitstream/sequence_info.h"

namespace stateful::bitstream {
namespace {

GstH264NalUnit library_nal(ByteSpan bytes)
{
    GstH264NalUnit nal{};
    nal.ref_idc = bytes[0] >> 5 & 3;
    nal.type = nal_type(Codec::h264, bytes);
    nal.idr_pic_flag = nal.type == GST_H264_NAL_SLICE_IDR;
    nal.data = const_cast<uint8_t *>(bytes.data());
    nal.size = bytes.size();
    nal.header_bytes = nal_header_size(Codec::h264);
    nal.valid = TRUE;
    return nal;
}

// What all slices of a frame or field agree on (7.4.1.2.4).
struct Identity {
    unsigned frame_num = 0, idr_id = 0, count_bits = 0;
    std::array<int32_t, 3> count_deltas{};
    bool field = false, bottom = false, reference = false, idr = false;

    bool operator==(const Identity &) const = default;
};

Identity identity_of(const GstH264NalUnit &nal, const GstH264SliceHdr &slice)
{
    return {slice.frame_num,
            slice.idr_pic_id,
            slice.pic_order_cnt_lsb,
            {slice.delta_pic_order_cnt_bottom, slice.delta_pic_order_cnt[0], slice.delta_pic_order_cnt[1]},
            slice.field_pic_flag != 0,
            slice.bottom_field_flag != 0,
            nal.ref_idc != 0,
            nal.idr_pic_flag != 0};
}

std::optional<unsigned> picture_structure(ByteSpan timing, const GstH264VUIParams &vui)
{
    BitReader reader(timing);
    if (vui.nal_hrd_parameters_present_flag || vui.vcl_hrd_parameters_present_flag) {
        const auto &hrd =
            vui.nal_hrd_parameters_present_flag ? vui.nal_hrd_parameters : vui.vcl_hrd_parameters;
        reader.skip(hrd.cpb_removal_delay_length_minus1 + hrd.dpb_output_delay_length_minus1 + 2);
    }
    const unsigned structure = reader.bits(4);
    return vui.pic_struct_present_flag && !reader.overran() ? std::optional(structure) : std::nullopt;
}

void describe_fields(const GstH264SliceHdr &slice, const H264Order::Counts &counts, ByteSpan timing,
                     AccessUnit &unit)
{
    using enum FieldOrder;
    const GstH264SPS &sps = *slice.pps->sequence;
    if (slice.field_pic_flag) {
        unit.field_order = slice.bottom_field_flag ? bottom_first : top_first;
        return;
    }
    if (!sps.frame_mbs_only_flag && (counts.top != counts.bottom || sps.mb_adaptive_frame_field_flag))
        unit.field_order = top_first;
    if (const auto structure = picture_structure(timing, sps.vui_parameters))
        apply_picture_structure(*structure, !sps.frame_mbs_only_flag, unit);
    // Where the two disagree, the counts are right: x264 may label every frame as top field first.
    if (unit.field_order != progressive && counts.top != counts.bottom)
        unit.field_order = counts.bottom < counts.top ? bottom_first : top_first;
}

std::optional<Recovery::Point> recovery_point(ByteSpan payload, const GstH264SPS &sps)
{
    BitReader reader(payload);
    const uint32_t frames = reader.golomb();
    reader.skip(1); // exact_match_flag
    const Recovery::Point point{frames, reader.flag()};
    return reader.overran() || frames >= sps.max_frame_num ? std::nullopt : std::optional(point);
}

class H264Parser final : public NalParser {
public:
    H264Parser() : NalParser(Codec::h264) {}

private:
    // The frame under assembly, and its latest field.
    struct Frame {
        std::optional<Identity> identity; // Not known if its first slice is broken.
        Recovery::Picture picture;
        bool second_field = false, restarts = false;
        bool has_first_block = false;
        bool repeats_blocks = false; // In redundant slices, or in separate colour planes.
    };

    std::optional<SetIds> read_parameter_set(NalKind kind, ByteSpan bytes) override
    {
        GstH264NalUnit nal = library_nal(bytes);
        if (kind == NalKind::sps)
            return read_sps(nal);
        return check_h264_pps(bytes) ? read_pps(nal) : std::nullopt;
    }

    std::optional<SetIds> read_sps(GstH264NalUnit &nal)
    {
        GstH264SPS sps;
        if (gst_h264_parse_sps(&nal, &sps) != GST_H264_PARSER_OK) {
            if (!sps.vui_parameters_present_flag)
                return std::nullopt;
            // Cameras write VUI that is cut short or out of range, and no picture depends on it.
            sps.vui_parameters.bitstream_restriction_flag = 0;
            sps.chroma_array_type = sps.separate_colour_plane_flag ? 0 : sps.chroma_format_idc;
            sps.valid = TRUE;
        }
        gst_h264_parser_update_sps(library_.get(), &sps);
        return SetIds{unsigned(sps.id)};
    }

    std::optional<SetIds> read_pps(GstH264NalUnit &nal)
    {
        GstH264PPS pps{};
        if (gst_h264_parser_parse_pps(library_.get(), &nal, &pps) != GST_H264_PARSER_OK)
            return std::nullopt;
        const SetIds ids{unsigned(pps.id), unsigned(pps.sequence->id)};
        gst_h264_pps_clear(&pps);
        return ids;
    }

    bool read_header(GstH264NalUnit &nal, GstH264SliceHdr &slice)
    {
        const auto result = gst_h264_parser_parse_slice_hdr(library_.get(), &nal, &slice, TRUE, TRUE);
        // The library has room for fewer marking operations than are allowed. Nothing after them is needed.
        const auto &marking = slice.dec_ref_pic_marking;
        const bool read =
            result == GST_H264_PARSER_OK || marking.n_ref_pic_marking == std::size(marking.ref_pic_marking);
        return read && slice.type <= GST_H264_S_SI_SLICE;
    }

    void read_slice(ByteSpan bytes) override
    {
        GstH264NalUnit nal = library_nal(bytes);
        GstH264SliceHdr slice;
        if (!read_header(nal, slice)) {
            if (read_broken_slice())
                frame_ = {.has_first_block = true};
            return;
        }
        const Identity identity = identity_of(nal, slice);
        const bool first_block =
            slice.first_mb_in_slice == 0 && !slice.colour_plane_id && !slice.redundant_pic_cnt;
        const bool continues = unit_ && !(first_block && frame_.has_first_block) &&
                               (slice.redundant_pic_cnt || frame_.identity.value_or(identity) == identity);
        if (!continues)
            begin_picture(nal, slice, identity);
        frame_.has_first_block |= first_block;
        const bool intra = GST_H264_IS_I_SLICE(&slice) || GST_H264_IS_SI_SLICE(&slice);
        if (unit_ && unit_->resume == Resume::intra && !intra && !frame_.second_field)
            unit_->resume = Resume::no;
    }

    bool is_second_field(const Identity &next) const
    {
        if (!awaits_second_field() || !frame_.identity)
            return false;
        const Identity &first = *frame_.identity;
        return next.field && next.bottom != first.bottom && !next.idr && next.reference == first.reference &&
               next.frame_num == (frame_.restarts ? 0 : first.frame_num);
    }

    void begin_picture(const GstH264NalUnit &nal, const GstH264SliceHdr &slice, const Identity &identity)
    {
        const GstH264SPS &sps = *slice.pps->sequence;
        const H264Order::Counts counts = order_.count(nal, slice);
        if (unit_ && is_second_field(identity)) {
            unit_->damaged |= !frame_.has_first_block;
            frame_.second_field = true;
        } else {
            AccessUnit &unit = begin_frame(stream_info_of(sps), sps.id);
            unit.resume = identity.idr ? Resume::closed : identity.reference ? Resume::intra : Resume::no;
            unit.reference = identity.reference;
            unit.after_gap = counts.after_gap;
            describe_fields(slice, counts, sei_.timing, unit);
            frame_ = {.picture = {std::min(counts.top, counts.bottom), counts.frames_passed,
                                  recovery_point(sei_.recovery_point, sps)},
                      .restarts = restarts_counts(slice)};
        }
        frame_.identity = identity;
        frame_.has_first_block = false;
        frame_.repeats_blocks = slice.pps->redundant_pic_cnt_present_flag || sps.separate_colour_plane_flag;
    }

    bool first_block_begins_picture() const override
    {
        return frame_.has_first_block && !frame_.repeats_blocks;
    }

    bool awaits_second_field() const override
    {
        return unit_ && frame_.identity && frame_.identity->field && !frame_.second_field;
    }

    void complete(AccessUnit &unit) override
    {
        unit.damaged |= !frame_.has_first_block;
        if (frame_.identity)
            recovery_.mark(unit, frame_.picture);
        if (frame_.restarts)
            recovery_.restart_from(frame_.picture.count);
    }

    void read_end_mark(ByteSpan nal) override
    {
        add_end_mark(nal);
        forget_pictures();
    }

    void forget_pictures() override
    {
        sei_ = {};
        order_ = {};
        recovery_ = {};
    }

    H264Library library_{gst_h264_nal_parser_new()};
    H264Order order_;
    Recovery recovery_;
    Frame frame_;
};

} // namespace

std::unique_ptr<Parser> make_h264_parser()
{
    return std::make_unique<H264Parser>();
}

} // namespace stateful::bitstream
