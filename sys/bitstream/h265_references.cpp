#include "bitstream/h265_references.h"
#include "core/lists.h"

namespace stateful::bitstream {

bool H265References::follow(const GstH265SliceHdr &slice, int64_t poc)
{
    const GstH265SPS &sps = *slice.pps->sps;
    const auto &set = slice.short_term_ref_pic_set_sps_flag
                          ? sps.short_term_ref_pic_set[slice.short_term_ref_pic_set_idx]
                          : slice.short_term_ref_pic_sets;
    const int64_t all_bits = -1, low_bits = (16 << sps.log2_max_pic_order_cnt_lsb_minus4) - 1;
    std::swap(dpb_, previous_dpb_);
    dpb_.assign(1, poc);

    // A count that is in use comes again only after a picture that has restarted the counts.
    bool whole = !contains(previous_dpb_, poc);
    for (unsigned index = 0; index < set.NumNegativePics; ++index)
        whole &= keep(poc + set.DeltaPocS0[index], all_bits, set.UsedByCurrPicS0[index]);
    for (unsigned index = 0; index < set.NumPositivePics; ++index)
        whole &= keep(poc + set.DeltaPocS1[index], all_bits, set.UsedByCurrPicS1[index]);
    for (int index = 0; index < slice.num_long_term_sps + slice.num_long_term_pics; ++index) {
        if (const unsigned entry = slice.lt_idx_sps[index]; index < slice.num_long_term_sps)
            whole &=
                keep(sps.lt_ref_pic_poc_lsb_sps[entry], low_bits, sps.used_by_curr_pic_lt_sps_flag[entry]);
        else
            whole &= keep(slice.poc_lsb_lt[index], low_bits, slice.used_by_curr_pic_lt_flag[index]);
    }
    return whole;
}

// Low bits alone may fit several pictures. All are kept then, which can miss a gap but never invents one.
bool H265References::keep(int64_t poc, int64_t mask, bool used)
{
    constexpr size_t most = 64;
    bool found = false;
    for (const int64_t other : previous_dpb_) {
        if ((other ^ poc) & mask)
            continue;
        found = true;
        if (dpb_.size() < most)
            add_once(dpb_, other);
    }
    if (used && !found)
        dpb_.push_back(poc);
    return found || !used;
}

} // namespace stateful::bitstream
