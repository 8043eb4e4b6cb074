// H.264: finds frames and pairs fields by their slice headers.
#include "bitstream/h264_frame_num.h"
#include "bitstream/h264_reordering.h"
#include "bitstream/nal_parser.h"
#include "bitstream/parameter_set_checks.h"
#include "bitstream/parsers.h"
#include "bitstream/picture_order.h"
#include "bitstream/sequence_info.h"

namespace stateful::bitstream {
namespace {

// What all slices of a frame or field agree on (7.4.1.2.4).
struct PictureId {
    unsigned frame_num = 0, idr_id = 0, poc_lsb = 0;
    std::array<int32_t, 3> delta_poc{};
    bool field = false, bottom = false, reference = false, idr = false;

    bool operator==(const PictureId &) const = default;
};

PictureId picture_id_of(const GstH264NalUnit &nal, const GstH264SliceHdr &slice)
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

void describe_fields(const GstH264SliceHdr &slice, const H264PocDecoder::Poc &poc, ByteSpan timing,
                     AccessUnit &unit)
{
    using enum FieldOrder;
    const GstH264SPS &sps = *slice.pps->sequence;
    if (slice.field_pic_flag) {
        unit.field_order = slice.bottom_field_flag ? bottom_first : top_first;
        return;
    }
    if (!sps.frame_mbs_only_flag && (poc.top != poc.bottom || sps.mb_adaptive_frame_field_flag))
        unit.field_order = top_first;
    if (const auto structure = picture_structure(timing, sps.vui_parameters))
        apply_picture_structure(*structure, !sps.frame_mbs_only_flag, unit);
    // Where the two disagree, the counts are right: x264 may label every frame as top field first.
    if (unit.field_order != progressive && poc.top != poc.bottom)
        unit.field_order = poc.bottom < poc.top ? bottom_first : top_first;
}

std::optional<RecoveryTracker::Point> recovery_point(ByteSpan payload, const GstH264SPS &sps)
{
    BitReader reader(payload);
    const uint32_t frames = reader.golomb();
    reader.skip(1); // exact_match_flag
    const RecoveryTracker::Point point{frames, reader.flag()};
    return reader.overran() || frames >= sps.max_frame_num ? std::nullopt : std::optional(point);
}

// Decoders skip predicted pictures until they have seen one.
void add_recovery_point(AccessUnit &unit)
{
    constexpr uint8_t sei[] = {0, 0, 0, 1, GST_H264_NAL_SEI, GST_H264_SEI_RECOVERY_POINT, 1, 0x84, 0x80};
    ByteVector headers;
    append(headers, unit.headers.view);
    append(headers, sei);
    unit.headers = Bytes::padded(std::move(headers));
}

class H264Parser final : public NalParser {
public:
    H264Parser() : NalParser(Codec::h264) {}

private:
    // The frame under assembly, and its latest field.
    struct Frame {
        std::optional<PictureId> id; // Not known if its first slice is broken.
        RecoveryTracker::Picture picture;
        bool second_field = false, has_mmco5 = false;
        bool has_order = false, is_b_frame = false;
        bool has_first_mb = false;
        bool repeats_mbs = false; // In redundant slices, or in separate colour planes.
    };

    std::optional<SetIds> read_parameter_set(NalKind kind, ByteSpan bytes) override
    {
        GstH264NalUnit nal = h264_nal_unit(bytes);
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
        gst_h264_parser_update_sps(gst_parser_.get(), &sps);
        return SetIds{unsigned(sps.id)};
    }

    std::optional<SetIds> read_pps(GstH264NalUnit &nal)
    {
        GstH264PPS pps{};
        if (gst_h264_parser_parse_pps(gst_parser_.get(), &nal, &pps) != GST_H264_PARSER_OK)
            return std::nullopt;
        const SetIds ids{unsigned(pps.id), unsigned(pps.sequence->id)};
        gst_h264_pps_clear(&pps);
        return ids;
    }

    bool read_header(GstH264NalUnit &nal, GstH264SliceHdr &slice)
    {
        const auto result = gst_h264_parser_parse_slice_hdr(gst_parser_.get(), &nal, &slice, TRUE, TRUE);
        // The library has room for fewer marking operations than are allowed. Nothing after them is needed.
        const auto &marking = slice.dec_ref_pic_marking;
        const bool read =
            result == GST_H264_PARSER_OK || marking.n_ref_pic_marking == std::size(marking.ref_pic_marking);
        return read && slice.type <= GST_H264_S_SI_SLICE;
    }

    ByteSpan read_slice(ByteSpan bytes) override
    {
        GstH264NalUnit nal = h264_nal_unit(bytes);
        GstH264SliceHdr slice;
        if (!read_header(nal, slice)) {
            if (read_broken_slice())
                frame_ = {.has_first_mb = true};
            return bytes;
        }
        bytes = frame_num_.unwrap(bytes, nal.idr_pic_flag, slice);
        const PictureId id = picture_id_of(nal, slice);
        const bool first_mb =
            slice.first_mb_in_slice == 0 && !slice.colour_plane_id && !slice.redundant_pic_cnt;
        const bool continues = unit_ && !(first_mb && frame_.has_first_mb) &&
                               (slice.redundant_pic_cnt || frame_.id.value_or(id) == id);
        check_unit_boundary(!first_mb && frame_.id == id);
        if (!continues)
            begin_picture(nal, slice, id);
        frame_.has_first_mb |= first_mb;
        const bool intra = GST_H264_IS_I_SLICE(&slice) || GST_H264_IS_SI_SLICE(&slice);
        if (unit_ && unit_->resume == Resume::intra && !intra && !frame_.second_field)
            unit_->resume = Resume::no;
        return bytes;
    }

    bool is_second_field(const PictureId &next) const
    {
        if (!awaits_second_field() || !frame_.id)
            return false;
        const PictureId &first = *frame_.id;
        return next.field && next.bottom != first.bottom && !next.idr && next.reference == first.reference &&
               next.frame_num == (frame_.has_mmco5 ? 0 : first.frame_num);
    }

    void begin_picture(const GstH264NalUnit &nal, const GstH264SliceHdr &slice, const PictureId &id)
    {
        const GstH264SPS &sps = *slice.pps->sequence;
        const H264PocDecoder::Poc poc = poc_decoder_.decode(nal, slice);
        if (unit_ && is_second_field(id)) {
            unit_->damaged |= !frame_.has_first_mb;
            frame_.second_field = true;
        } else {
            AccessUnit &unit = begin_frame(cropped_by_container(stream_info_of(sps), slice), sps.id);
            unit.resume = id.idr ? Resume::closed : id.reference ? Resume::intra : Resume::no;
            unit.reference = id.reference;
            unit.after_gap = poc.after_gap;
            describe_fields(slice, poc, sei_.timing, unit);
            follow_pulldown(slice, unit);
            frame_ = {.picture = {std::min(poc.top, poc.bottom), poc.frames_passed,
                                  recovery_point(sei_.recovery_point, sps)},
                      .has_mmco5 = has_mmco5(slice),
                      .has_order = sps.pic_order_cnt_type != 2 && !has_mmco5(slice),
                      .is_b_frame = GST_H264_IS_B_SLICE(&slice)};
        }
        frame_.id = id;
        frame_.has_first_mb = false;
        frame_.repeats_mbs = slice.pps->redundant_pic_cnt_present_flag || sps.separate_colour_plane_flag;
    }

    // Some cameras code whole macroblocks, and state the true size in the container alone.
    StreamInfo cropped_by_container(StreamInfo info, const GstH264SliceHdr &slice)
    {
        // New caps may come a picture early, and the format can change only at an intra picture.
        if (!stream() || GST_H264_IS_I_SLICE(&slice))
            container_size_ = framing().frame_size;
        Rect &visible = info.coded.visible;
        if (!container_size_.empty() && visible.at_origin() && container_size_.fits_in(visible.size) &&
            round_up(container_size_, 16) == round_up(visible.size, 16))
            visible.size = container_size_;
        return info;
    }

    // Only a repeated field shows that a frame is film. In 3:2 pulldown, the frames between are film too.
    void follow_pulldown(const GstH264SliceHdr &slice, AccessUnit &unit)
    {
        constexpr unsigned cycle = 4;
        film_frames_left_ = unit.progressive_frame ? cycle : std::max(film_frames_left_, 1U) - 1;
        unit.progressive_frame |= film_frames_left_ > 0 && !slice.field_pic_flag &&
                                  !slice.pps->sequence->mb_adaptive_frame_field_flag;
    }

    bool first_slice_begins_picture() const override { return frame_.has_first_mb && !frame_.repeats_mbs; }

    bool awaits_second_field() const override
    {
        return unit_ && frame_.id && frame_.id->field && !frame_.second_field;
    }

    void finish_unit(AccessUnit &unit) override
    {
        unit.damaged |= !frame_.has_first_mb;
        if (frame_.id)
            recovery_.mark(unit, frame_.picture);
        if (frame_.id && mark_unmarked_refresh(unit))
            add_recovery_point(unit);
        if (frame_.has_mmco5)
            recovery_.restart_from(frame_.picture.poc);
    }

    void output(AccessUnit unit) override
    {
        const bool has_order = frame_.has_order && !unit.data.empty();
        const ReorderingCheck::Order order{frame_.picture.poc, frame_.is_b_frame};
        for (AccessUnit &checked :
             reordering_.push(std::move(unit), has_order ? std::optional(order) : std::nullopt))
            emit(std::move(checked));
    }

    void on_boundary(Boundary boundary) override
    {
        NalParser::on_boundary(boundary);
        if (boundary == Boundary::drain)
            for (AccessUnit &held : reordering_.flush())
                emit(std::move(held));
    }

    bool is_pending(InputId id) const override { return NalParser::is_pending(id) || reordering_.holds(id); }

    void read_eos(ByteSpan nal) override
    {
        add_eos(nal);
        reset_picture_state();
    }

    void reset_picture_state() override
    {
        sei_ = {};
        poc_decoder_ = {};
        frame_num_ = {};
        recovery_ = {};
        reordering_.reset();
    }

    GstH264ParserPtr gst_parser_{gst_h264_nal_parser_new()};
    FrameNumUnwrapper frame_num_;
    H264PocDecoder poc_decoder_;
    RecoveryTracker recovery_;
    ReorderingCheck reordering_;
    Frame frame_;
    Size container_size_;
    unsigned film_frames_left_ = 0;
};

} // namespace

std::unique_ptr<Parser> make_h264_parser()
{
    return std::make_unique<H264Parser>();
}

} // namespace stateful::bitstream
