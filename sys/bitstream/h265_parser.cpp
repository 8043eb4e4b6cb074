// H.265: finds pictures by their slice headers, and follows their reference picture sets.
#include "bitstream/h265_references.h"
#include "bitstream/nal_parser.h"
#include "bitstream/parameter_set_checks.h"
#include "bitstream/parsers.h"
#include "bitstream/picture_order.h"
#include "bitstream/sequence_info.h"
#include "bitstream/start_codes.h"
#include "core/stream_limits.h"

namespace stateful::bitstream {
namespace {

GstH265NalUnit gst_nal(ByteSpan bytes)
{
    GstH265NalUnit nal{};
    nal.type = nal_type(Codec::h265, bytes);
    nal.temporal_id_plus1 = bytes[1] & 7;
    nal.data = const_cast<uint8_t *>(bytes.data());
    nal.size = bytes.size();
    nal.header_bytes = nal_header_size(Codec::h265);
    nal.valid = TRUE;
    return nal;
}

bool is_sub_layer_reference(unsigned type)
{
    return GST_H265_IS_NAL_TYPE_IRAP(type) || type % 2 == 1;
}

bool is_leading(unsigned type)
{
    return GST_H265_IS_NAL_TYPE_RADL(type) || GST_H265_IS_NAL_TYPE_RASL(type);
}

class H265Parser final : public NalParser {
public:
    H265Parser() : NalParser(Codec::h265) {}

private:
    struct Picture {
        unsigned type = 0;
        std::optional<unsigned> poc_lsb; // Not known if its first slice is broken.
        RecoveryTracker::Picture order;
    };

    // What is known of the pictures since the latest seek or end of sequence.
    struct History {
        H265References references;
        RecoveryTracker recovery;
        int64_t previous_tid0_poc = 0, highest_poc = 0;
        bool started = false, ended = false;
        bool rasl_lacks_references = true, rasl_is_hidden = false;
    };

    std::optional<SetIds> read_parameter_set(NalKind kind, ByteSpan bytes) override
    {
        GstH265NalUnit nal = gst_nal(bytes);
        if (kind == NalKind::vps)
            return read_vps(bytes);
        if (kind == NalKind::sps)
            return is_safe_sps(bytes) ? read_sps(nal) : std::nullopt;
        GstH265PPS pps;
        if (gst_h265_parser_parse_pps(gst_parser_.get(), &nal, &pps) != GST_H265_PARSER_OK)
            return std::nullopt;
        return SetIds{pps.id, pps.sps_id};
    }

    // The library wants to know that the VPS exists. Of its content, only the frame rate matters here.
    SetIds read_vps(ByteSpan bytes)
    {
        const unsigned id = BitReader(bytes.subspan(nal_header_size(Codec::h265))).bits(4);
        const Fraction rate = read_vps_frame_rate(bytes);
        GstH265VPS &vps = gst_parser_->vps[id];
        vps.id = id;
        vps.valid = TRUE;
        vps.time_scale = rate.numerator;
        vps.num_units_in_tick = rate.denominator;
        return {id};
    }

    bool is_safe_sps(ByteSpan bytes)
    {
        const auto size = check_h265_sps(bytes);
        if (size && !size->fits_in(limits::picture))
            close_unit();
        return size && check_picture_size(*size);
    }

    std::optional<SetIds> read_sps(GstH265NalUnit &nal)
    {
        GstH265SPS sps;
        if (gst_h265_parse_sps(gst_parser_.get(), &nal, &sps, TRUE) != GST_H265_PARSER_OK) {
            if (!sps.vui_parameters_present_flag)
                return std::nullopt;
            // Early encoders wrote VUI in a draft's syntax, and no picture depends on it.
            sps.vui_params.timing_info_present_flag = 0;
            sps.chroma_array_type = sps.separate_colour_plane_flag ? 0 : sps.chroma_format_idc;
            sps.width = sps.pic_width_in_luma_samples;
            sps.height = sps.pic_height_in_luma_samples;
            sps.valid = TRUE;
        }
        gst_parser_->sps[sps.id] = sps;
        return SetIds{sps.id};
    }

    ByteSpan read_slice(ByteSpan bytes) override
    {
        GstH265NalUnit nal = gst_nal(bytes);
        GstH265SliceHdr slice;
        const bool read =
            gst_h265_parser_parse_slice_hdr(gst_parser_.get(), &nal, &slice) == GST_H265_PARSER_OK;
        if (read)
            gst_h265_slice_hdr_free(&slice); // Only the entry points.
        if (!read || slice.type > GST_H265_I_SLICE || (slice.dependent_slice_segment_flag && !unit_)) {
            if (read_broken_slice())
                picture_ = {.type = nal.type};
            return bytes;
        }
        const unsigned lsb = slice.pic_order_cnt_lsb;
        const bool same_picture = slice.dependent_slice_segment_flag ||
                                  (!slice.first_slice_segment_in_pic_flag && nal.type == picture_.type &&
                                   picture_.poc_lsb.value_or(lsb) == lsb);
        check_unit_boundary(same_picture && picture_.poc_lsb);
        if (slice.dependent_slice_segment_flag)
            return bytes;
        if (!unit_ || !same_picture)
            begin_picture(nal, slice);
        if (unit_ && unit_->resume == Resume::intra && !GST_H265_IS_I_SLICE(&slice))
            unit_->resume = Resume::no;
        return bytes;
    }

    void begin_picture(const GstH265NalUnit &nal, const GstH265SliceHdr &slice)
    {
        const GstH265SPS &sps = *slice.pps->sps;
        AccessUnit &unit = begin_frame(stream_info_of(sps), sps.id);
        const bool rasl = GST_H265_IS_NAL_TYPE_RASL(nal.type);
        if (GST_H265_IS_NAL_TYPE_IRAP(nal.type))
            begin_random_access_point(nal.type, unit);
        else if (!is_leading(nal.type))
            unit.resume = Resume::intra;
        picture_ = {nal.type, slice.pic_order_cnt_lsb, order_of(nal, slice)};

        const bool whole = history_.references.follow(slice, picture_.order.poc);
        unit.after_gap =
            !whole && !GST_H265_IS_NAL_TYPE_IRAP(nal.type) && !(rasl && history_.rasl_lacks_references);
        unit.leading = rasl;
        unit.shown = slice.pic_output_flag && !(rasl && history_.rasl_is_hidden);
        unit.reference =
            is_sub_layer_reference(nal.type) || nal.temporal_id_plus1 <= sps.max_sub_layers_minus1;
        unit.damaged = !slice.first_slice_segment_in_pic_flag;
        const unsigned pic_struct =
            sps.vui_params.frame_field_info_present_flag ? BitReader(sei_.timing).bits(4) : 0;
        if (unit.stream && unit.stream->coded.separate_fields)
            pair_field(pic_struct, unit);
        else if (unit.stream)
            apply_picture_structure(pic_struct, unit.stream->coded.interlaced, unit);
    }

    // Table D.2. Where it does not name a field's partner, the stream's first field sets the order.
    void pair_field(unsigned pic_struct, AccessUnit &unit)
    {
        enum { top = 1, bottom, top_second = 9, bottom_second, top_first, bottom_first };
        const bool is_paired = pic_struct >= top_second && pic_struct <= bottom_first;
        const bool has_parity = is_paired || pic_struct == top || pic_struct == bottom;
        const bool is_top = has_parity ? pic_struct % 2 == 1 : picture_.order.poc % 2 == 0;
        const bool top_is_first = is_paired ? pic_struct == top_first || pic_struct == bottom_second
                                            : top_is_first_.value_or(is_top);
        top_is_first_ = top_is_first;
        unit.field_order = top_is_first ? FieldOrder::top_first : FieldOrder::bottom_first;
        unit.field = is_top == top_is_first ? Field::first : Field::second;
        unit.shown &= unit.field == Field::first;
    }

    void begin_random_access_point(unsigned type, AccessUnit &unit)
    {
        const bool cra = GST_H265_IS_NAL_TYPE_CRA(type);
        const bool hides = !cra || history_.ended, restarts = hides || !history_.started;
        if (restarts)
            history_ = {};
        // The NAL unit types tell which pictures are leading.
        history_.recovery = {};
        history_.rasl_is_hidden = hides;
        history_.rasl_lacks_references = restarts;
        unit.resume = cra ? Resume::open : Resume::closed;
    }

    RecoveryTracker::Picture order_of(const GstH265NalUnit &nal, const GstH265SliceHdr &slice)
    {
        const unsigned log2_range = slice.pps->sps->log2_max_pic_order_cnt_lsb_minus4 + 4;
        if (!std::exchange(history_.started, true))
            history_.previous_tid0_poc = history_.highest_poc = slice.pic_order_cnt_lsb;
        const int64_t poc = derive_poc(history_.previous_tid0_poc, slice.pic_order_cnt_lsb, log2_range);
        if (nal.temporal_id_plus1 == 1 && is_sub_layer_reference(nal.type) && !is_leading(nal.type))
            history_.previous_tid0_poc = poc;
        RecoveryTracker::Picture order{poc, std::max<int64_t>(poc - history_.highest_poc, 0)};
        history_.highest_poc += order.frames_passed;

        BitReader reader(sei_.recovery_point);
        const int64_t distance = reader.signed_golomb();
        reader.skip(1); // exact_match_flag
        const bool broken_link = reader.flag();
        if (!reader.overran() && !GST_H265_IS_NAL_TYPE_IRAP(nal.type) && std::abs(distance) < 1 << log2_range)
            order.point = RecoveryTracker::Point{distance, broken_link};
        return order;
    }

    void finish_unit(AccessUnit &unit) override
    {
        if (picture_.poc_lsb) {
            history_.recovery.mark(unit, picture_.order);
            mark_unmarked_refresh(unit);
        }
        if (unit.resume != Resume::no)
            move_headers_behind_eos(unit);
    }

    // Behind the headers of a standalone unit, libavcodec would take the mark for the end of that unit's
    // own sequence. So the headers go into the unit, behind the mark.
    static void move_headers_behind_eos(AccessUnit &unit)
    {
        const ByteSpan data = unit.data.view;
        const size_t mark_end = std::size(long_start_code) + nal_header_size(Codec::h265);
        if (data.size() < mark_end ||
            nal_kind(Codec::h265, data.subspan(std::size(long_start_code))) != NalKind::eos)
            return;
        ByteVector whole;
        for (const ByteSpan part : {data.first(mark_end), unit.headers.view, data.subspan(mark_end)})
            append(whole, part);
        unit.data = Bytes::padded(std::move(whole));
        unit.headers = {};
    }

    void read_eos(ByteSpan nal) override
    {
        const bool late = !unit_;
        add_eos(nal);
        // A decoder must see the mark to treat the next CRA picture as a start.
        if (late && !history_.ended)
            add_prefix(nal);
        history_.ended = true;
    }

    void reset_picture_state() override
    {
        sei_ = {};
        history_ = {};
    }

    GstH265ParserPtr gst_parser_{gst_h265_parser_new()};
    History history_;
    Picture picture_;
    std::optional<bool> top_is_first_;
};

} // namespace

std::unique_ptr<Parser> make_h265_parser()
{
    return std::make_unique<H265Parser>();
}

} // namespace stateful::bitstream
