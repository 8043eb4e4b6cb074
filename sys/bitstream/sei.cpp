#include "bitstream/sei.h"

#include "bitstream/start_codes.h"

namespace stateful::bitstream {
namespace {

enum Message : uint8_t {
    picture_timing = 1,
    registered_user_data = 4,
    recovery = 6,
    mastering_display = 137,
    light_level = 144,
};

size_t read_number(BitReader &reader)
{
    size_t sum = 0, byte = 0;
    do
        sum += byte = reader.bits(8);
    while (byte == 0xff);
    return sum;
}

// Every payload written here is shorter than 255 bytes.
void append_message(ByteVector &to, Message type, const ByteVector &payload)
{
    const uint8_t header[] = {type, uint8_t(payload.size())};
    append(to, header);
    append(to, payload);
}

} // namespace

void Sei::read(ByteSpan escaped)
{
    const ByteVector plain = unescaped(escaped);
    for (BitReader reader(plain); reader.rest().size() > 1;) {
        const size_t type = read_number(reader);
        const ByteSpan payload = reader.bytes(read_number(reader));
        if (reader.overran())
            return;
        switch (type) {
        case picture_timing: timing.assign(payload.begin(), payload.end()); break;
        case registered_user_data: read_t35_captions(payload, captions); break;
        case recovery: recovery_point.assign(payload.begin(), payload.end()); break;
        case mastering_display:
            hdr.mastering_display = read_mastering_display(payload, HdrSyntax::sei);
            break;
        case light_level: hdr.light_level = read_light_level(payload); break;
        default: break;
        }
    }
}

ByteVector sei_body(const Hdr &hdr, const Captions &captions)
{
    ByteVector plain, body;
    if (hdr.mastering_display)
        append_message(plain, mastering_display,
                       mastering_display_payload(*hdr.mastering_display, HdrSyntax::sei));
    if (hdr.light_level)
        append_message(plain, light_level, light_level_payload(*hdr.light_level));
    for (const ByteVector &payload : t35_captions(captions))
        append_message(plain, registered_user_data, payload);
    if (plain.empty())
        return {};
    plain.push_back(0x80); // rbsp_trailing_bits
    append_escaped(body, plain);
    return body;
}

void apply_picture_structure(unsigned pic_struct, bool interlaced, AccessUnit &unit)
{
    using enum FieldOrder;
    // Table D-1 of H.264, which table D.2 of H.265 continues.
    constexpr FieldOrder orders[] = {progressive, top_first,    bottom_first, top_first,   bottom_first,
                                     top_first,   bottom_first, progressive,  progressive, bottom_first,
                                     top_first,   top_first,    bottom_first};
    if (interlaced && pic_struct < std::size(orders))
        unit.field_order = orders[pic_struct];
    unit.field_periods = pic_struct == 5 || pic_struct == 6 ? 3
                         : pic_struct == 7                  ? 4
                         : pic_struct == 8                  ? 6
                                                            : 2;
}

} // namespace stateful::bitstream
