#include "bitstream/packager.h"

#include "bitstream/nal.h"
#include "bitstream/obu.h"
#include "bitstream/parsers.h"
#include "bitstream/sei.h"
#include "bitstream/start_codes.h"

namespace stateful::bitstream {
namespace {

ByteVector package_nal_units(Codec codec, Packaging packaging, ByteSpan frame, Hdr hdr,
                             std::vector<ByteVector> user_data, FramePacking packing, ByteSpan rpu)
{
    const std::vector<ByteSpan> nals = split_packets(frame);
    ByteVector out;
    out.reserve(frame.size() + nals.size() + rpu.size() + 2 * Bytes::padding);
    const auto add = [&](ByteSpan nal) {
        if (nal.empty())
            return;
        append_number(out, packaging == Packaging::plain ? 1 : nal.size(), 4);
        append(out, nal);
    };
    for (const ByteSpan packet : nals) {
        const ByteSpan nal = without_trailing_zeros(packet);
        const NalKind kind = nal_kind(codec, nal);
        if (kind == NalKind::slice)
            add(write_sei(codec, nal, std::exchange(hdr, {}), std::exchange(user_data, {}),
                          std::exchange(packing, {})));
        if (packaging != Packaging::out_of_band || !is_parameter_set(kind))
            add(nal);
    }
    add(rpu);
    return out;
}

// Decoders give metadata to the frame after it, and the shown frame is the last of a temporal unit.
ByteVector package_obus(ByteSpan frame, const Hdr &hdr, const std::vector<ByteVector> &user_data)
{
    const std::vector<Obu> obus = split_obus(frame);
    auto frames_left = std::ranges::count_if(obus, &Obu::begins_frame);
    const auto frames = frames_left;
    ByteVector out;
    for (const Obu &obu : obus) {
        if (obu.begins_frame()) {
            append_metadata(out, frames_left == frames ? hdr : Hdr{},
                            frames_left == 1 ? user_data : std::vector<ByteVector>{});
            --frames_left;
        }
        append_obu(out, obu);
    }
    return out;
}

} // namespace

Result<SequenceHeaders> read_headers(Codec codec, Packaging packaging, const Bytes &keyframe)
{
    const auto parser = make_parser(codec);
    parser->push({.data = keyframe});
    parser->finish();
    const auto parsed = parser->next();
    RETURN_IF_FAILED(parsed);
    const std::optional<AccessUnit> &unit = *parsed;
    if (!unit || !unit->stream)
        return fail(Errc::bad_stream, "The encoder made a keyframe without valid ", info_of(codec).title,
                    " headers. Try another device.");

    SequenceHeaders headers{*unit->stream};
    if (codec == Codec::av1)
        headers.codec_data = write_av1_record(keyframe.view);
    else if (has_nal_units(codec) && packaging != Packaging::plain)
        headers.codec_data = write_config_record(unit->stream->coded, split_packets(keyframe.view),
                                                 packaging == Packaging::out_of_band);
    return headers;
}

ByteVector parameter_sets_of(Codec codec, const Bytes &keyframe)
{
    ByteVector sets;
    if (has_nal_units(codec))
        for (const ByteSpan nal : split_packets(keyframe.view))
            if (is_parameter_set(nal_kind(codec, nal)))
                append(sets, nal);
    return sets;
}

Bytes package(Codec codec, Packaging packaging, const Encoded &frame, const Hdr &hdr,
              const Captions &captions, FramePacking packing, const DynamicHdr &metadata)
{
    const Hdr due = frame.type == FrameType::key ? hdr : Hdr{};
    if (frame.type != FrameType::key || codec != Codec::h264)
        packing = {};
    const std::vector<ByteVector> user_data = t35_messages(captions, metadata.hdr10_plus);
    const ByteSpan rpu =
        is_dolby_vision_rpu(codec, metadata.dolby_vision) ? metadata.dolby_vision : ByteSpan();
    const bool adds =
        due != Hdr{} || !user_data.empty() || !rpu.empty() || packing.layout != FramePacking::none;
    if (has_nal_units(codec) && (adds || packaging != Packaging::plain))
        return Bytes::padded(
            package_nal_units(codec, packaging, frame.data.view, due, user_data, packing, rpu));
    if (codec == Codec::av1 && adds)
        return Bytes::padded(package_obus(frame.data.view, due, user_data));
    return frame.data;
}

} // namespace stateful::bitstream
