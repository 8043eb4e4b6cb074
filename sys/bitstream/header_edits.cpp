#include "bitstream/header_edits.h"

#include "bitstream/nal.h"
#include "bitstream/start_codes.h"
#include "core/levels.h"

#include <bit>

namespace stateful::bitstream {
namespace {

// Copies a payload field by field. Every edit keeps the position within a byte, so the fields after it need
// not be understood: neither the alignment of CABAC and PCM data nor the trailing bits move.
class Editor {
public:
    explicit Editor(ByteSpan payload) : reader_(payload) {}

    uint32_t copy(unsigned count) { return write(reader_.bits(count), count); }
    uint32_t copy_golomb() { return write_golomb(reader_.golomb()); }

    void copy_bytes(size_t count)
    {
        while (count-- && !reader_.overran())
            copy(8);
    }

    void replace(unsigned count, std::optional<uint32_t> value)
    {
        write(value.value_or(reader_.bits(count)), count);
    }

    // The Exp-Golomb code of 16 * id + 15 is exactly one byte longer than that of id.
    void move_id(unsigned highest)
    {
        const uint32_t id = reader_.golomb();
        write_golomb(id < (highest + 1) / 16 ? 16 * id + 15 : id);
    }

    ByteVector finish()
    {
        copy((8 - bits_written_ % 8) % 8);
        append(out_, reader_.rest());
        return std::move(out_);
    }

private:
    uint32_t write(uint32_t value, unsigned count)
    {
        for (; count--; bits_written_++) {
            if (bits_written_ % 8 == 0)
                out_.push_back(0);
            out_.back() |= (value >> count & 1) << (7 - bits_written_ % 8);
        }
        return value;
    }

    uint32_t write_golomb(uint32_t value)
    {
        const unsigned width = std::bit_width(value + 1);
        write(0, width - 1);
        write(value + 1, width);
        return value;
    }

    BitReader reader_;
    ByteVector out_;
    size_t bits_written_ = 0;
};

constexpr unsigned highest_sps_id(Codec codec)
{
    return codec == Codec::h264 ? 31 : 15;
}

constexpr unsigned highest_pps_id(Codec codec)
{
    return codec == Codec::h264 ? 255 : 63;
}

std::optional<uint32_t> vps_id(const HeaderEdits &edits)
{
    return edits.spare_ids ? std::optional(15) : std::nullopt;
}

std::optional<uint32_t> level_idc(Codec codec, const HeaderEdits &edits)
{
    if (edits.level.empty())
        return std::nullopt;
    return level_number(codec, edits.level) * (codec == Codec::h264 ? 1 : 3);
}

// ITU-T H.265, clause 7.3.3.
void edit_profile_tier_level(Editor &editor, unsigned sub_layers, const HeaderEdits &edits)
{
    editor.copy(2);
    editor.replace(1, edits.level.empty() ? std::nullopt : std::optional(edits.tier == "high"));
    editor.copy(5);
    editor.copy_bytes(10);
    editor.replace(8, level_idc(Codec::h265, edits));
    size_t sub_layer_bytes = 0;
    for (unsigned layer = 0; sub_layers > 0 && layer < 8; layer++) {
        const uint32_t has_profile = editor.copy(1), has_level = editor.copy(1);
        sub_layer_bytes += layer < sub_layers ? 11 * has_profile + has_level : 0;
    }
    editor.copy_bytes(sub_layer_bytes);
}

void edit_vps(Editor &editor, const HeaderEdits &edits)
{
    editor.replace(4, vps_id(edits));
    editor.copy(8);
    const unsigned sub_layers = editor.copy(3);
    editor.copy(17);
    edit_profile_tier_level(editor, sub_layers, edits);
}

void edit_sps(Codec codec, Editor &editor, const HeaderEdits &edits)
{
    if (codec == Codec::h264) {
        editor.copy(16);
        editor.replace(8, level_idc(codec, edits));
    } else {
        editor.replace(4, vps_id(edits));
        const unsigned sub_layers = editor.copy(3);
        editor.copy(1);
        edit_profile_tier_level(editor, sub_layers, edits);
    }
    if (edits.spare_ids)
        editor.move_id(highest_sps_id(codec));
}

void edit_slice(Codec codec, Editor &editor, unsigned type)
{
    constexpr unsigned first_irap_type = 16;
    if (codec == Codec::h264) {
        editor.copy_golomb(); // first_mb_in_slice
        editor.copy_golomb(); // slice_type
    } else {
        editor.copy(type >= first_irap_type ? 2 : 1);
    }
    editor.move_id(highest_pps_id(codec));
}

ByteVector edited_sei_payload(Codec codec, size_t type, ByteSpan payload)
{
    constexpr size_t buffering_period = 0, active_parameter_sets = 129;
    Editor editor(payload);
    if (type == buffering_period) {
        editor.move_id(highest_sps_id(codec));
    } else if (type == active_parameter_sets && codec == Codec::h265) {
        editor.replace(4, vps_id({.spare_ids = true}));
        editor.copy(2);
        editor.copy_golomb(); // The engines have one SPS.
        editor.move_id(highest_sps_id(codec));
    }
    return editor.finish();
}

ByteVector edited_sei(Codec codec, ByteSpan body)
{
    BitReader reader(body);
    ByteVector out;
    const auto read_number = [&] {
        size_t sum = 0;
        for (uint32_t byte = 255; byte == 255; sum += byte)
            byte = reader.bits(8);
        return sum;
    };
    const auto write_number = [&](size_t number) {
        out.insert(out.end(), number / 255, 255);
        out.push_back(number % 255);
    };
    // The last byte holds the trailing bits.
    while (reader.rest().size() > 1) {
        const size_t type = read_number();
        const ByteVector payload = edited_sei_payload(codec, type, reader.bytes(read_number()));
        write_number(type);
        write_number(payload.size());
        append(out, payload);
    }
    append(out, reader.rest());
    return out;
}

ByteVector edited_body(Codec codec, ByteSpan nal, ByteSpan body, const HeaderEdits &edits)
{
    Editor editor(body);
    switch (nal_kind(codec, nal)) {
    case NalKind::vps: edit_vps(editor, edits); break;
    case NalKind::sps: edit_sps(codec, editor, edits); break;
    case NalKind::pps:
        editor.move_id(highest_pps_id(codec));
        editor.move_id(highest_sps_id(codec));
        break;
    case NalKind::slice: edit_slice(codec, editor, nal_type(codec, nal)); break;
    default: return edited_sei(codec, body);
    }
    return editor.finish();
}

// A slice is escaped anew only up to a byte that lies past its PPS id and is no part of an escape.
size_t edited_size(NalKind kind, ByteSpan body)
{
    constexpr size_t most_bytes_to_pps_id = 16;
    size_t size = kind == NalKind::slice ? std::min(most_bytes_to_pps_id, body.size()) : body.size();
    while (size < body.size() && body[size - 1] <= 3)
        size++;
    return size;
}

bool is_edited(NalKind kind, const HeaderEdits &edits)
{
    const bool has_level = kind == NalKind::vps || kind == NalKind::sps;
    const bool has_ids = is_parameter_set(kind) || kind == NalKind::slice || kind == NalKind::sei;
    return (has_level && !edits.level.empty()) || (has_ids && edits.spare_ids);
}

} // namespace

Bytes edit_headers(Codec codec, const Bytes &frame, const HeaderEdits &edits)
{
    if (!has_nal_units(codec) || edits == HeaderEdits{})
        return frame;
    const std::vector<ByteSpan> packets = split_packets(frame.view);
    if (std::ranges::none_of(packets, [&](ByteSpan nal) { return is_edited(nal_kind(codec, nal), edits); }))
        return frame;

    ByteVector out;
    out.reserve(frame.size() + 2 * packets.size() + 2 * Bytes::padding);
    for (const ByteSpan packet : packets) {
        const ByteSpan nal = without_trailing_zeros(packet);
        const NalKind kind = nal_kind(codec, nal);
        append(out, long_start_code);
        if (!is_edited(kind, edits)) {
            append(out, nal);
            continue;
        }
        const ByteSpan body = nal.subspan(nal_header_size(codec));
        const size_t size = edited_size(kind, body);
        append(out, nal.first(nal_header_size(codec)));
        append_escaped(out, edited_body(codec, nal, unescaped(body.first(size)), edits));
        append(out, body.subspan(size));
    }
    return Bytes::padded(std::move(out));
}

} // namespace stateful::bitstream
