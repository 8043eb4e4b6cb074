#include "bitstream/chunk_parser.h"

#include "core/lists.h"
#include "core/log.h"
#include "core/stream_limits.h"

#include <climits>
#include <numeric>

namespace stateful::bitstream {

void ChunkParser::push(Chunk chunk)
{
    if (chunk.framing != chunk_.framing)
        set_framing(chunk.framing ? *chunk.framing : Framing{});
    chunk_ = std::move(chunk);
    unread_ = chunk_.data.view;
    chunk_end_due_ = true;
    begin_chunk();
}

void ChunkParser::set_framing(const Framing &framing)
{
    const Framing old = std::exchange(framing_, framing);
    if (framing.length_prefixed == old.length_prefixed && framing.codec_data == old.codec_data)
        return;
    LOG(info, bitstream, "input is ",
        framing.length_prefixed ? "length-prefixed" : "in the codec's own framing", ", with ",
        framing.codec_data.size(), " bytes of codec data");
    on_boundary(Boundary::unit);
    configure(framing);
}

Result<std::optional<AccessUnit>> ChunkParser::next()
{
    while (ready_.empty()) {
        if (error_)
            return fail(*error_);
        if (!step())
            return std::nullopt;
    }
    AccessUnit unit = std::move(ready_.front());
    ready_.pop_front();
    return unit;
}

bool ChunkParser::step()
{
    if (!unread_.empty()) {
        advance();
    } else if (std::exchange(chunk_end_due_, false)) {
        on_boundary(chunk_.ends_unit || chunk_.marker ? Boundary::unit : Boundary::chunk);
        chunk_.data = {};
    } else if (std::exchange(drain_due_, false)) {
        on_boundary(Boundary::drain);
    } else {
        return false;
    }
    return true;
}

bool ChunkParser::may_claim(InputId id) const
{
    return (!unread_.empty() && id == chunk_.id) || is_pending(id) ||
           contains(ready_, id, &AccessUnit::input);
}

void ChunkParser::reset()
{
    chunk_ = {};
    unread_ = {};
    chunk_end_due_ = drain_due_ = false;
    ready_.clear();
    on_reset();
}

ByteSpan ChunkParser::consume(size_t count)
{
    const ByteSpan taken = unread_.first(std::min(count, unread_.size()));
    unread_ = unread_.subspan(taken.size());
    return taken;
}

void ChunkParser::emit(AccessUnit unit)
{
    LOG(frame, bitstream, "input ", unit.input, ": access unit of ", unit.data.size(), " bytes",
        unit.is_resume_point() ? ", resume point" : "", unit.shown ? "" : ", hidden",
        unit.leading ? ", leading" : "", unit.damaged ? ", damaged" : "",
        unit.after_gap ? ", after a lost reference" : "");
    if (!error_)
        ready_.push_back(std::move(unit));
}

void ChunkParser::set_error(const std::string &reason)
{
    if (!error_)
        error_ = Error{Errc::bad_stream, reason};
}

bool ChunkParser::check_unit_size(size_t bytes)
{
    if (bytes > limits::unit_bytes)
        set_error(text("A coded frame is larger than the limit of ", limits::unit_bytes >> 20,
                       " MiB. Check that the stream is intact, or encode it at a lower bitrate."));
    return !error_;
}

bool ChunkParser::check_search_length(size_t bytes)
{
    if (bytes > limits::bytes_without_start_code)
        set_error(text("No start code was found within the limit of ", limits::bytes_without_start_code >> 20,
                       " MiB. Check that the caps name the stream's codec and stream format."));
    return !error_;
}

bool ChunkParser::check_picture_size(Size size)
{
    if (!size.fits_in(limits::picture))
        set_error(limits::picture_refusal(size).message);
    return !error_;
}

void ChunkParser::set_stream_info(StreamInfo info, const Hdr &new_hdr)
{
    // In mid-stream the headers may be garbled, which the device finds out.
    if (!stream_ && !check_picture_size(info.coded.size))
        return;
    if (stream_) {
        info.hdr = stream_->hdr;
        if (info != *stream_)
            info.hdr = {};
    }
    if (new_hdr.mastering_display)
        info.hdr.mastering_display = new_hdr.mastering_display;
    if (new_hdr.light_level)
        info.hdr.light_level = new_hdr.light_level;
    if (stream_ && info == *stream_)
        return;
    LOG(info, bitstream, "the headers give ", info.coded, " in ", info.coded.size,
        info.coded.interlaced ? ", interlaced" : "", ", level ", info.level.empty() ? "none" : info.level,
        ", ", info.frame_rate, " frames/s, DPB of ", info.coded.buffered_pictures, ", reordering ",
        info.coded.reordering_is_bound ? "up to " : "", info.coded.reordered_pictures);
    stream_ = std::make_shared<const StreamInfo>(std::move(info));
}

Fraction reduced(uint64_t numerator, uint64_t denominator)
{
    if (numerator == 0 || denominator == 0)
        return {};
    const uint64_t divisor = std::gcd(numerator, denominator);
    if (std::max(numerator, denominator) / divisor > INT_MAX)
        return {};
    return {int(numerator / divisor), int(denominator / divisor)};
}

} // namespace stateful::bitstream
