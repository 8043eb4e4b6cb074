#include "bitstream/chunk_parser.h"

#include "core/lists.h"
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
    reading_ = true;
    begin_chunk();
}

void ChunkParser::set_framing(const Framing &framing)
{
    const Framing old = std::exchange(framing_, framing);
    if (framing.length_prefixed == old.length_prefixed && framing.codec_data == old.codec_data)
        return;
    reach(Boundary::unit);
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
    } else if (std::exchange(reading_, false)) {
        reach(chunk_.ends_unit || chunk_.marker ? Boundary::unit : Boundary::chunk);
        chunk_.data = {};
    } else if (std::exchange(finishing_, false)) {
        reach(Boundary::drain);
    } else {
        return false;
    }
    return true;
}

bool ChunkParser::may_claim(InputId id) const
{
    return (!unread_.empty() && id == chunk_.id) || holds(id) || contains(ready_, id, &AccessUnit::input);
}

void ChunkParser::reset()
{
    chunk_ = {};
    unread_ = {};
    reading_ = finishing_ = false;
    ready_.clear();
    forget();
}

ByteSpan ChunkParser::consume(size_t count)
{
    const ByteSpan taken = unread_.first(std::min(count, unread_.size()));
    unread_ = unread_.subspan(taken.size());
    return taken;
}

void ChunkParser::give(AccessUnit unit)
{
    if (!error_)
        ready_.push_back(std::move(unit));
}

void ChunkParser::refuse(const std::string &reason)
{
    if (!error_)
        error_ = Error{Errc::bad_stream, reason};
}

bool ChunkParser::accepts_unit_of(size_t bytes)
{
    if (bytes > limits::unit_bytes)
        refuse(text("A coded frame is larger than the limit of ", limits::unit_bytes >> 20,
                    " MiB. Check that the stream is intact, or encode it at a lower bitrate."));
    return !error_;
}

bool ChunkParser::accepts_search_of(size_t bytes)
{
    if (bytes > limits::bytes_without_start_code)
        refuse(text("No start code was found within the limit of ", limits::bytes_without_start_code >> 20,
                    " MiB. Check that the caps name the stream's codec and stream format."));
    return !error_;
}

bool ChunkParser::accepts_picture_of(Size size)
{
    if (!size.fits_in(limits::picture))
        refuse(limits::picture_refusal(size).message);
    return !error_;
}

void ChunkParser::describe(StreamInfo info, const Hdr &news)
{
    // In mid-stream the headers may be garbled, which the device finds out.
    if (!stream_ && !accepts_picture_of(info.coded.size))
        return;
    if (stream_) {
        info.hdr = stream_->hdr;
        if (info != *stream_)
            info.hdr = {};
    }
    if (news.mastering_display)
        info.hdr.mastering_display = news.mastering_display;
    if (news.light_level)
        info.hdr.light_level = news.light_level;
    if (!stream_ || info != *stream_)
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
