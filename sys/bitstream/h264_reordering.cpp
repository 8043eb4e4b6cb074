#include "bitstream/h264_reordering.h"

#include "bitstream/codecparsers.h"
#include "bitstream/nal.h"
#include "bitstream/sequence_info.h"
#include "bitstream/start_codes.h"
#include "core/log.h"

#include <bit>
#include <utility>

namespace stateful::bitstream {
namespace {

constexpr unsigned probed_pictures = 32;
constexpr size_t max_probed_unit_bytes = size_t(2) << 20;
constexpr int64_t usual_poc_step = 2;

unsigned safe_reordering(const CodedFormat &coded)
{
    return std::max(coded.buffered_pictures, 2U);
}

size_t golomb_bits(uint32_t value)
{
    return 2 * std::bit_width(uint64_t(value) + 1) - 1;
}

// max_num_reorder_frames and max_dec_frame_buffering are the last two fields.
void append_rewritten_sps(ByteVector &to, ByteSpan nal)
{
    GstH264NalUnit unit = h264_nal_unit(nal);
    GstH264SPS sps;
    const GstH264VUIParams &vui = sps.vui_parameters;
    if (gst_h264_parse_sps(&unit, &sps) != GST_H264_PARSER_OK || !vui.bitstream_restriction_flag)
        return append(to, nal);
    const ByteVector rbsp = unescaped(nal);
    const size_t old_bits = golomb_bits(vui.num_reorder_frames) + golomb_bits(vui.max_dec_frame_buffering);
    const size_t kept_bits = 8 * rbsp.size() - std::countr_zero(rbsp.back()) - 1 - old_bits;
    if (kept_bits > 8 * rbsp.size())
        return append(to, nal);

    const unsigned frames = safe_reordering(stream_info_of(sps).coded);
    const size_t bits = golomb_bits(frames), tail_bits = kept_bits % 8 + 2 * bits + 1;
    uint32_t tail = BitReader(ByteSpan(rbsp).subspan(kept_bits / 8)).bits(kept_bits % 8);
    tail = (((tail << bits | (frames + 1)) << bits | (frames + 1)) << 1 | 1) << (-tail_bits % 8);
    ByteVector rewritten(rbsp.begin(), rbsp.begin() + ptrdiff_t(kept_bits / 8));
    append_number(rewritten, tail, (tail_bits + 7) / 8);
    append_escaped(to, rewritten);
}

void rewrite_sps_in(Bytes &bytes)
{
    const auto is_sps = [](ByteSpan nal) { return nal_kind(Codec::h264, nal) == NalKind::sps; };
    const std::vector<ByteSpan> nals = split_packets(bytes.view);
    if (std::ranges::none_of(nals, is_sps))
        return;
    ByteVector all;
    for (const ByteSpan nal : nals) {
        append(all, long_start_code);
        (is_sps(nal) ? append_rewritten_sps : append)(all, without_trailing_zeros(nal));
    }
    bytes = Bytes::padded(std::move(all));
}

} // namespace

std::vector<AccessUnit> ReorderingCheck::push(AccessUnit unit, std::optional<Order> order)
{
    std::vector<AccessUnit> out;
    const int64_t poc_step = order && in_step_ && output_poc_ ? order->poc - *output_poc_ : 0;
    if (state_ < State::proved_wrong && comes_late(unit, order)) {
        if (state_ == State::probing)
            start_again(out);
        // Damage can garble a POC, so later it takes two GOPs to prove the SPS wrong.
        else if (std::exchange(late_gop_, gop_).value_or(gop_) != gop_)
            state_ = State::proved_wrong;
        if (state_ >= State::proved_wrong)
            LOG(info, bitstream, "input ", unit.input,
                " is reordered further than the SPS allows: raising "
                "max_num_reorder_frames from ",
                unit.stream->coded.reordered_pictures, " to ", safe_reordering(unit.stream->coded));
    }
    if (held_)
        release(*std::exchange(held_, std::nullopt), out);

    if (state_ == State::probing && unit.stream &&
        (unit.stream->coded.reordered_pictures > 0 || ++probed_ > probed_pictures ||
         unit.data.size() > max_probed_unit_bytes)) {
        state_ = State::watching;
        probed_gop_.clear();
    }
    // A jump in POC leaves room for B-frames, and only the next picture tells. One wait settles it.
    const bool jumps = waiting_.empty() && poc_step > usual_poc_step;
    const bool is_sound = !unit.after_gap && !unit.damaged && !unit.ends_stream;
    if (state_ == State::probing && jumps && is_sound && unit.resume != Resume::closed &&
        std::exchange(may_hold_, false))
        held_ = std::move(unit);
    else
        release(std::move(unit), out);
    return out;
}

// Follows the output order of a decoder that believes the SPS.
bool ReorderingCheck::comes_late(const AccessUnit &unit, std::optional<Order> order)
{
    gop_ += unit.is_resume_point();
    // After a seek or a loss, the POC may be off by its whole range until the next resume point.
    const bool was_in_step = in_step_;
    in_step_ = (in_step_ || unit.resume != Resume::no) && !unit.after_gap && !unit.damaged;
    if (!order || !was_in_step || !in_step_ || unit.resume == Resume::closed) {
        waiting_.clear();
        output_poc_.reset();
    }
    if (!order || !in_step_ || !unit.stream || unit.stream->coded.reordering_is_bound)
        return false;
    const bool is_late = order->is_b_frame && order->poc < output_poc_;
    waiting_.push_back(order->poc);
    while (waiting_.size() > unit.stream->coded.reordered_pictures) {
        const auto first = std::ranges::min_element(waiting_);
        output_poc_ = *first;
        waiting_.erase(first);
    }
    return is_late;
}

// A new SPS needs a new engine, and that needs the references again.
void ReorderingCheck::start_again(std::vector<AccessUnit> &out)
{
    state_ = probed_gop_.empty() ? State::proved_wrong : State::rewriting;
    for (AccessUnit &unit : std::exchange(probed_gop_, {})) {
        unit.shown = false;
        release(std::move(unit), out);
    }
}

void ReorderingCheck::release(AccessUnit unit, std::vector<AccessUnit> &out)
{
    if (state_ == State::proved_wrong && unit.resume != Resume::no)
        state_ = State::rewriting;
    if (state_ == State::rewriting)
        rewrite(unit);
    if (unit.is_resume_point() || unit.ends_stream)
        probed_gop_.clear();
    if (state_ == State::probing && unit.stream && !unit.ends_stream &&
        (unit.is_resume_point() || !probed_gop_.empty()))
        probed_gop_.push_back(unit);
    out.push_back(std::move(unit));
}

void ReorderingCheck::rewrite(AccessUnit &unit)
{
    if (!unit.stream || unit.stream->coded.reordering_is_bound)
        return;
    if (unit.stream != stated_) {
        StreamInfo info = *(stated_ = unit.stream);
        info.coded.buffered_pictures = info.coded.reordered_pictures = safe_reordering(info.coded);
        rewritten_ = std::make_shared<const StreamInfo>(std::move(info));
    }
    unit.stream = rewritten_;
    rewrite_sps_in(unit.data);
    rewrite_sps_in(unit.headers);
}

std::vector<AccessUnit> ReorderingCheck::flush()
{
    std::vector<AccessUnit> out;
    if (held_)
        release(*std::exchange(held_, std::nullopt), out);
    return out;
}

void ReorderingCheck::reset()
{
    may_hold_ |= held_.has_value();
    held_.reset();
    probed_gop_.clear();
    in_step_ = false;
}

} // namespace stateful::bitstream
