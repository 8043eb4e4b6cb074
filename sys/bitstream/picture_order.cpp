#include "bitstream/picture_order.h"

#include <algorithm>
#include <numeric>

namespace stateful::bitstream {
namespace {

// expectedPicOrderCnt. The sums wrap, since a stream that makes them overflow is not a valid one.
int32_t expected_count(const GstH264SPS &sps, int64_t frame, bool reference)
{
    const std::span cycle(sps.offset_for_ref_frame, sps.num_ref_frames_in_pic_order_cnt_cycle);
    const int64_t index = frame - (reference ? 1 : 2);
    uint32_t count = reference ? 0 : sps.offset_for_non_ref_pic;
    if (!cycle.empty() && index >= 0) {
        const auto part = cycle.first(index % cycle.size() + 1);
        const auto sum = [](auto offsets) {
            return uint32_t(std::accumulate(offsets.begin(), offsets.end(), int64_t(0)));
        };
        count += uint32_t(index / cycle.size()) * sum(cycle) + sum(part);
    }
    return int32_t(count);
}

} // namespace

int64_t extend_count(int64_t previous, unsigned low_bits, unsigned log2_range)
{
    const int64_t range = int64_t(1) << log2_range;
    const int64_t ahead = (low_bits - previous) & (range - 1);
    return previous + (ahead <= range / 2 ? ahead : ahead - range);
}

bool restarts_counts(const GstH264SliceHdr &slice)
{
    const GstH264DecRefPicMarking &marking = slice.dec_ref_pic_marking;
    return std::ranges::count(std::span(marking.ref_pic_marking, marking.n_ref_pic_marking), 5,
                              &GstH264RefPicMarking::memory_management_control_operation) > 0;
}

H264Order::Counts H264Order::count(const GstH264NalUnit &nal, const GstH264SliceHdr &slice)
{
    const GstH264SPS &sps = *slice.pps->sequence;
    const bool reference = nal.ref_idc != 0;
    const unsigned mask = sps.max_frame_num - 1;
    if (nal.idr_pic_flag)
        *this = {};

    Counts counts{.frames_passed = (slice.frame_num - frame_num_) & mask};
    if (reference_frame_num_ && ((slice.frame_num - *reference_frame_num_) & mask) > 1) {
        counts.after_gap = !sps.gaps_in_frame_num_value_allowed_flag;
        reference_frame_num_ = (slice.frame_num - 1) & mask;
    }
    if (slice.frame_num < frame_num_)
        frame_offset_ += sps.max_frame_num;
    frame_num_ = slice.frame_num;

    if (sps.pic_order_cnt_type == 0) {
        counts.top = extend_count(reference_count_, slice.pic_order_cnt_lsb,
                                  sps.log2_max_pic_order_cnt_lsb_minus4 + 4);
        counts.bottom = counts.top + slice.delta_pic_order_cnt_bottom;
    } else if (sps.pic_order_cnt_type == 1) {
        counts.top = int64_t(expected_count(sps, frame_offset_ + frame_num_, reference)) +
                     slice.delta_pic_order_cnt[0];
        counts.bottom = counts.top + sps.offset_for_top_to_bottom_field + slice.delta_pic_order_cnt[1];
        if (slice.field_pic_flag)
            counts.top = counts.bottom = slice.bottom_field_flag ? counts.bottom : counts.top;
    } else {
        counts.top = counts.bottom = 2 * (frame_offset_ + frame_num_) - (reference ? 0 : 1);
    }

    if (restarts_counts(slice)) {
        *this = {};
        reference_count_ = counts.top - std::min(counts.top, counts.bottom);
        reference_frame_num_ = 0;
    } else if (reference) {
        reference_count_ = counts.top;
        reference_frame_num_ = frame_num_;
    }
    return counts;
}

void Recovery::mark(AccessUnit &unit, const Picture &picture)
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
        first_exact_ = picture.count;
    }
    const bool inexact = frames_left_ || picture.count < first_exact_;
    unit.leading |= inexact;
    unit.damaged |= inexact && broken_link_;
}

void Recovery::restart_from(int64_t count)
{
    first_exact_ = first_exact_ == count ? std::optional<int64_t>(0) : std::nullopt;
}

} // namespace stateful::bitstream
