#include "bitstream/packet_parser.h"

#include "bitstream/start_codes.h"

namespace stateful::bitstream {

void PacketParser::begin_chunk()
{
    length_left_ = 0;
    chunk_loss_ = Loss::none;
    if (!chunk().after_loss)
        return;
    // A depayloader flags the whole unit that it has gathered. But a parser flags its first buffers too.
    const bool is_inside = chunk().corrupted || (chunk().ends_unit && has_closed_a_unit_);
    chunk_loss_ = is_inside ? Loss::in_unit : Loss::before_packet;
    if (!partial_.empty())
        loss_ = std::max(loss_, Loss::in_packet);
    if (unit_)
        unit_->damaged = true;
}

void PacketParser::advance()
{
    if (partial_.empty()) {
        packet_input_ = chunk().id;
        loss_ = std::max(loss_, std::exchange(chunk_loss_, Loss::none));
    }
    if (length_size_)
        advance_by_length();
    else
        advance_by_start_code();
}

void PacketParser::advance_by_length()
{
    if (length_left_ == 0)
        length_left_ = BitReader(consume(length_size_)).bits(8 * length_size_);
    // Some muxers put several NAL units, with start codes between them, behind one length.
    const auto end = find_start_code(unread_.first(std::min(length_left_, unread_.size())));
    const ByteSpan bytes = consume(end.value_or(length_left_));
    length_left_ -= bytes.size();
    const bool cut_short = length_left_ > 0 && unread_.empty();
    parse_packet(bytes.first(bytes.size() - (end ? start_code_size : 0)));
    if (cut_short && unit_)
        unit_->damaged = true;
}

void PacketParser::advance_by_start_code()
{
    const auto end = find_start_code(unread_, zeros_);
    const ByteSpan bytes = consume(end.value_or(unread_.size()));
    count_trailing_zeros(bytes);
    if (!check_search_length(searched_ += bytes.size()))
        return;

    if (in_packet_ && end && partial_.empty()) {
        parse_packet(bytes.first(bytes.size() - start_code_size));
    } else if (in_packet_ && !end && partial_.empty() && chunk().ends_unit) {
        parse_packet(bytes);
    } else if (in_packet_) {
        append(partial_, bytes);
        if (!end)
            return;
        partial_.resize(partial_.size() - start_code_size);
        parse_partial_packet();
    }
    in_packet_ = end.has_value();
    if (end)
        searched_ = 0;
}

void PacketParser::count_trailing_zeros(ByteSpan bytes)
{
    for (const uint8_t byte : bytes.last(std::min<size_t>(bytes.size(), 2)))
        zeros_ = byte ? 0 : zeros_ + 1;
}

void PacketParser::parse_partial_packet()
{
    parse_packet(partial_);
    partial_.clear();
    in_packet_ = false;
}

void PacketParser::parse_packet(ByteSpan packet)
{
    if (packets_ == Packets::nal_units)
        packet = without_trailing_zeros(packet);
    if (!packet.empty() && check_unit_size(packet.size()))
        read(packet);
    if (loss_ == Loss::in_packet)
        loss_ = Loss::before_packet;
}

void PacketParser::on_boundary(Boundary boundary)
{
    if (!partial_.empty() && (boundary != Boundary::chunk || is_eos(partial_)))
        parse_partial_packet();
    // Zeros alone may yet turn out to be the next start code.
    const bool has_head = partial_.size() > std::min<size_t>(zeros_, 2);
    const auto ends_picture = [&] {
        return boundary == Boundary::unit ? accept_unit_boundary() : has_head && begins_picture(partial_);
    };
    if (boundary == Boundary::drain || (unit_ && !awaits_second_field() && ends_picture()))
        close_unit();
}

bool PacketParser::is_pending(InputId id) const
{
    return (unit_ && unit_->input == id) || (!partial_.empty() && packet_input_ == id);
}

void PacketParser::on_reset()
{
    in_packet_ = has_closed_a_unit_ = false;
    chunk_loss_ = loss_ = Loss::none;
    zeros_ = searched_ = unit_end_ = 0;
    partial_.clear();
    data_.clear();
    unit_.reset();
    reset_picture_state();
}

void PacketParser::add_prefix(ByteSpan packet)
{
    const ByteSpan start_code = ByteSpan(long_start_code).subspan(packets_ == Packets::mpeg2 ? 1 : 0);
    if (!check_unit_size(data_.size() + packet.size()))
        return;
    append(data_, start_code);
    append(data_, packet);
}

AccessUnit &PacketParser::begin_unit()
{
    close_unit();
    return unit_.emplace(AccessUnit{.stream = stream(), .input = packet_input_});
}

void PacketParser::add_to_unit(ByteSpan packet)
{
    add_prefix(packet);
    const bool opens_unit = std::exchange(unit_end_, data_.size()) == 0;
    const Loss loss = std::exchange(loss_, Loss::none);
    if (loss == Loss::none || !unit_)
        return;
    // The first picture and a keyframe need nothing that came before them.
    if (loss == Loss::before_packet && opens_unit && (!has_closed_a_unit_ || unit_->resume == Resume::closed))
        return;
    unit_->damaged = true;
    // The others' picture numbers tell whether a reference is among what was lost.
    unit_->after_gap |= packets_ == Packets::mpeg2;
}

void PacketParser::add_if_in_unit(ByteSpan packet)
{
    if (unit_ && unit_end_ == data_.size())
        add_to_unit(packet);
}

void PacketParser::add_eos(ByteSpan packet)
{
    if (!unit_) {
        output({.stream = stream(),
                .input = packet_input_,
                .shown = false,
                .reference = false,
                .ends_stream = true});
        return;
    }
    unit_->ends_stream = true;
    add_to_unit(packet);
    close_unit();
}

void PacketParser::close_unit()
{
    if (!unit_)
        return;
    ByteVector ahead(data_.begin() + ptrdiff_t(unit_end_), data_.end());
    data_.resize(std::exchange(unit_end_, 0));
    unit_->data = Bytes::padded(std::exchange(data_, std::move(ahead)));
    finish_unit(*unit_);
    if (unit_->resume == Resume::no)
        unit_->headers = {};
    has_closed_a_unit_ = true;
    output(std::move(*unit_));
    unit_.reset();
}

void PacketParser::close_unless_second_field_is_due()
{
    if (!awaits_second_field())
        close_unit();
}

} // namespace stateful::bitstream
