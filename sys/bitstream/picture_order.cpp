#include "bitstream/picture_order.h"

#include <algorithm>
#include <numeric>

namespace stateful::bitstream {
namespace {

// expectedPicOrderCnt. The sums wrap, since a stream that makes them overflow is not a valid one.
int32_t expected_poc(const GstH264SPS &sps, int64_t frame, bool reference)
{
    const std::span cycle(sps.offset_for_ref_frame, sps.num_ref_frames_in_pic_order_cnt_cycle);
    const int64_t index = frame - (reference ? 1 : 2);
    uint32_t poc = reference ? 0 : sps.offset_for_non_ref_pic;
    if (!cycle.empty() && index >= 0) {
        const auto part = cycle.first(index % cycle.size() + 1);
        const auto sum = [](auto offsets) {
            return uint32_t(std::accumulate(offsets.begin(), offsets.end(), int64_t(0)));
        };
        poc += uint32_t(index / cycle.size()) * sum(cycle) + sum(part);
    }
    return int32_t(poc);
}

} // namespace

int64_t derive_poc(int64_t previous, unsigned low_bits, unsigned log2_range)
{
    const int64_t range = int64_t(1) << log2_range;
    const int64_t ahead = (low_bits - previous) & (range - 1);
    return previous + (ahead <= range / 2 ? ahead : ahead - range);
}

bool has_mmco5(const GstH264SliceHdr &slice)
{
    const GstH264DecRefPicMarking &marking = slice.dec_ref_pic_marking;
    return std::ranges::count(std::span(marking.ref_pic_marking, marking.n_ref_pic_marking), 5,
                              &GstH264RefPicMarking::memory_management_control_operation) > 0;
}

H264PocDecoder::Poc H264PocDecoder::decode(const GstH264NalUnit &nal, const GstH264SliceHdr &slice)
{
    const GstH264SPS &sps = *slice.pps->sequence;
    const bool reference = nal.ref_idc != 0;
    const unsigned mask = sps.max_frame_num - 1;
    if (nal.idr_pic_flag)
        *this = {};

    Poc poc{.frames_passed = (slice.frame_num - frame_num_) & mask};
    if (reference_frame_num_ && ((slice.frame_num - *reference_frame_num_) & mask) > 1) {
        poc.after_gap = !sps.gaps_in_frame_num_value_allowed_flag;
        reference_frame_num_ = (slice.frame_num - 1) & mask;
    }
    if (slice.frame_num < frame_num_)
        frame_num_offset_ += sps.max_frame_num;
    frame_num_ = slice.frame_num;

    if (sps.pic_order_cnt_type == 0) {
        poc.top =
            derive_poc(previous_poc_, slice.pic_order_cnt_lsb, sps.log2_max_pic_order_cnt_lsb_minus4 + 4);
        poc.bottom = poc.top + slice.delta_pic_order_cnt_bottom;
    } else if (sps.pic_order_cnt_type == 1) {
        poc.top = int64_t(expected_poc(sps, frame_num_offset_ + frame_num_, reference)) +
                  slice.delta_pic_order_cnt[0];
        poc.bottom = poc.top + sps.offset_for_top_to_bottom_field + slice.delta_pic_order_cnt[1];
        if (slice.field_pic_flag)
            poc.top = poc.bottom = slice.bottom_field_flag ? poc.bottom : poc.top;
    } else {
        poc.top = poc.bottom = 2 * (frame_num_offset_ + frame_num_) - (reference ? 0 : 1);
    }

    if (has_mmco5(slice)) {
        *this = {};
        previous_poc_ = poc.top - std::min(poc.top, poc.bottom);
        reference_frame_num_ = 0;
    } else if (reference) {
        previous_poc_ = poc.top;
        reference_frame_num_ = frame_num_;
    }
    return poc;
}

void RecoveryTracker::mark(AccessUnit &unit, const Picture &picture)
{
    if (frames_left_)
        *frames_left_ -= picture.frames_passed;
    const bool recovering = frames_left_ > 0;
    if (unit.resume == Resume::closed) {
        *this = {};
    } else if (picture.point && (!recovering || picture.point->frames <= 0)) {
        // Where refreshes overlap, only those that begin after another has ended count, or none would end.
        unit.resume = Resume::open;
        frames_left_ = picture.point->frames;
        broken_link_ = picture.point->broken_link;
    } else if (recovering) {
        unit.resume = Resume::no;
    } else if (unit.resume == Resume::intra) {
        frames_left_ = 0;
        broken_link_ = false;
    }

    if (frames_left_ && *frames_left_ <= 0 && (unit.reference || unit.resume != Resume::no)) {
        frames_left_.reset();
        first_exact_poc_ = picture.poc;
    }
    const bool inexact = frames_left_ || picture.poc < first_exact_poc_;
    unit.leading |= inexact;
    unit.damaged |= inexact && broken_link_;
}

void RecoveryTracker::restart_from(int64_t poc)
{
    first_exact_poc_ = first_exact_poc_ == poc ? std::optional<int64_t>(0) : std::nullopt;
}

} // namespace stateful::bitstream
