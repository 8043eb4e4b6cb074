#include "bitstream/h264_frame_num.h"

#include "bitstream/picture_order.h"
#include "bitstream/start_codes.h"
#include "core/log.h"

#include <bit>
#include <utility>

namespace stateful::bitstream {
namespace {

constexpr unsigned least_range = 16;

void write_frame_num(ByteVector &rbsp, const GstH264SliceHdr &slice)
{
    const GstH264SPS &sps = *slice.pps->sequence;
    BitReader reader(rbsp);
    reader.skip(8);
    for (int field = 0; field < 3; ++field) // first_mb_in_slice, slice_type, pic_parameter_set_id
        reader.golomb();
    size_t at = reader.position() + (sps.separate_colour_plane_flag ? 2 : 0);
    for (int bit = sps.log2_max_frame_num_minus4 + 3; bit >= 0 && at / 8 < rbsp.size(); --bit, ++at) {
        const unsigned mask = 0x80 >> at % 8;
        rbsp[at / 8] = (rbsp[at / 8] & ~mask) | (slice.frame_num >> bit & 1 ? mask : 0);
    }
}

} // namespace

ByteSpan FrameNumUnwrapper::unwrap(ByteSpan nal, bool is_idr, GstH264SliceHdr &slice)
{
    const unsigned stated_range = slice.pps->sequence->max_frame_num;
    const unsigned range = std::exchange(previous_, slice.frame_num) + 1;
    if (is_idr || (had_mmco5_ && slice.frame_num + 1U != range)) {
        offset_ = 0;
    } else if (slice.frame_num == 0 && range >= least_range && range < stated_range &&
               std::has_single_bit(range)) {
        if (offset_ == 0)
            LOG(debug, bitstream, "frame_num wraps at ", range, ", not at ", stated_range,
                ": renumbering the slices");
        offset_ += range;
    }
    had_mmco5_ = has_mmco5(slice);
    if (offset_ % stated_range == 0)
        return nal;

    slice.frame_num = (slice.frame_num + offset_) % stated_range;
    ByteVector rbsp = unescaped(nal);
    write_frame_num(rbsp, slice);
    rewritten_.clear();
    append_escaped(rewritten_, without_trailing_zeros(rbsp));
    return rewritten_;
}

} // namespace stateful::bitstream
