#include "bitstream/sei.h"

#include "bitstream/codecparsers.h"
#include "bitstream/start_codes.h"
#include "core/log.h"

namespace stateful::bitstream {
namespace {

enum PayloadType : uint8_t {
    picture_timing = 1,
    registered_user_data = 4,
    recovery = 6,
    frame_packing = 45,
    display_orientation = 47,
    mastering_display = 137,
    light_level = 144,
    alternative_transfer = 147,
};

size_t read_number(BitReader &reader)
{
    size_t sum = 0, byte = 0;
    do
        sum += byte = reader.bits(8);
    while (byte == 0xff);
    return sum;
}

FramePacking read_frame_packing(ByteSpan payload)
{
    constexpr unsigned right_view_first = 2;
    BitReader reader(payload);
    reader.golomb(); // The id.
    const bool cancels = reader.flag();
    const unsigned layout = reader.bits(7) + FramePacking::checkerboard;
    reader.skip(1); // quincunx_sampling_flag
    const unsigned interpretation = reader.bits(6);
    if (cancels || reader.overran() || layout > FramePacking::top_bottom)
        return {};
    return {FramePacking::Layout(layout), interpretation == right_view_first};
}

// The picture is flipped first, and then turned anticlockwise.
Orientation read_orientation(ByteSpan payload)
{
    constexpr unsigned quarter_turn = 1 << 14;
    BitReader reader(payload);
    const bool cancels = reader.flag();
    Orientation result{.flips_x = reader.flag(), .flips_y = reader.flag()};
    const unsigned angle = reader.bits(16);
    if (cancels || reader.overran())
        return {};
    if (angle % quarter_turn != 0) {
        LOG(frame, bitstream, "ignoring a display orientation that is not in quarter turns");
        return {};
    }
    for (unsigned turns = angle / quarter_turn; turns > 0; turns--)
        result = {!result.transposed, result.flips_y, !result.flips_x};
    return result;
}

// The two codecs' structures name these fields alike, and their payload types have the same numbers.
template <class Message> GArray *messages_of(const Hdr &hdr, const std::vector<ByteVector> &user_data)
{
    GArray *messages = g_array_new(FALSE, TRUE, sizeof(Message));
    const auto add = [messages](PayloadType type) -> auto &
    {
        g_array_set_size(messages, messages->len + 1);
        Message &message = g_array_index(messages, Message, messages->len - 1);
        message.payloadType = decltype(message.payloadType)(type);
        return message.payload;
    };
    if (hdr.mastering_display) {
        const auto &[red, green, blue, white, most, least] = *hdr.mastering_display;
        add(mastering_display).mastering_display_colour_volume = {
            {green.x, blue.x, red.x}, {green.y, blue.y, red.y}, white.x, white.y, most, least};
    }
    if (hdr.light_level)
        add(light_level).content_light_level = {hdr.light_level->max_content,
                                                hdr.light_level->max_frame_average};
    for (const ByteVector &t35 : user_data)
        add(registered_user_data).registered_user_data = {t35[0], 0, &t35[1], guint(t35.size() - 1)};
    return messages;
}

} // namespace

void SeiLabels::update(const SeiLabels &newer)
{
    if (newer.preferred_transfer)
        preferred_transfer = newer.preferred_transfer;
    if (newer.frame_packing)
        frame_packing = newer.frame_packing;
    if (newer.orientation)
        orientation = newer.orientation;
}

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
        case registered_user_data: read_t35(payload, captions, hdr10_plus); break;
        case recovery: recovery_point.assign(payload.begin(), payload.end()); break;
        case mastering_display:
            hdr.mastering_display = read_mastering_display(payload, HdrSyntax::sei);
            break;
        case light_level: hdr.light_level = read_light_level(payload); break;
        case frame_packing: labels.frame_packing = read_frame_packing(payload); break;
        case display_orientation: labels.orientation = read_orientation(payload); break;
        case alternative_transfer:
            if (!payload.empty() && payload[0] != 0 && payload[0] != Colour::unspecified)
                labels.preferred_transfer = payload[0];
            break;
        default: break;
        }
    }
}

ByteVector write_sei(Codec codec, ByteSpan slice, const Hdr &hdr, const std::vector<ByteVector> &user_data,
                     FramePacking packing)
{
    const bool is_h264 = codec == Codec::h264, packs = is_h264 && packing.layout != FramePacking::none;
    if (hdr == Hdr{} && user_data.empty() && !packs)
        return {};
    const Owned<GArray, g_array_unref> messages(is_h264 ? messages_of<GstH264SEIMessage>(hdr, user_data)
                                                        : messages_of<GstH265SEIMessage>(hdr, user_data));
    if (packs) {
        GstH264SEIMessage message{GST_H264_SEI_FRAME_PACKING};
        message.payload.frame_packing = {
            .frame_packing_type = guint8(packing.layout - FramePacking::checkerboard),
            .quincunx_sampling_flag = packing.layout == FramePacking::checkerboard,
            .content_interpretation_type = guint8(packing.right_view_first ? 2 : 1),
            .frame_packing_repetition_period = 1};
        g_array_append_val(messages.get(), message);
    }
    const int temporal_id_plus1 = is_h264 ? 0 : std::max(slice[1] & 7, 1);
    const MiniObjectPtr<GstMemory> nal(
        is_h264 ? gst_h264_create_sei_memory(start_code_size, messages.get())
                : gst_h265_create_sei_memory(0, temporal_id_plus1, start_code_size, messages.get()));
    GstMapInfo map;
    if (!nal || !gst_memory_map(nal.get(), &map, GST_MAP_READ))
        return {};
    ByteVector bytes(map.data + start_code_size, map.data + map.size);
    gst_memory_unmap(nal.get(), &map);
    return bytes;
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
    unit.progressive_frame = unit.field_periods == 3;
}

} // namespace stateful::bitstream
