#include "bitstream/nal_parser.h"

#include "bitstream/start_codes.h"
#include "core/log.h"

namespace stateful::bitstream {
namespace {

// The most that avcC and hvcC can hold. It bounds what is kept, and repeated on each resume point.
constexpr size_t max_parameter_set_bytes = 0xffff;

} // namespace

void NalParser::configure(const Framing &framing)
{
    const auto record = read_config_record(codec_, framing.codec_data);
    if (!record) {
        set_error(text("The codec data is not a whole ", info_of(codec_).title,
                       " configuration record. Check the container, or put a parser before the decoder."));
        return;
    }
    length_size_ = framing.length_prefixed ? record->length_size : 0;
    for (const ByteSpan nal : record->nals)
        if (const NalKind kind = nal_kind(codec_, nal); is_parameter_set(kind) || kind == NalKind::sei)
            parse_packet(nal);
}

void NalParser::read(ByteSpan nal)
{
    switch (const NalKind kind = nal_kind(codec_, nal)) {
    case NalKind::vps:
    case NalKind::sps:
    case NalKind::pps: keep_parameter_set(kind, nal); break;
    case NalKind::slice:
        // As when the slice's first bytes come alone.
        if (unit_ && begins_picture(nal))
            close_unless_second_field_is_due();
        read_slice(nal);
        add_to_unit(nal);
        if (unit_)
            unit_->captions.insert(unit_->captions.end(), sei_.captions.begin(), sei_.captions.end());
        sei_ = {};
        break;
    case NalKind::sei:
        sei_.read(nal.subspan(nal_header_size(codec_)));
        add_prefix(nal);
        break;
    case NalKind::delimiter:
        close_unless_second_field_is_due();
        add_prefix(nal);
        break;
    case NalKind::eos: read_eos(nal.first(nal_header_size(codec_))); break;
    case NalKind::suffix: add_if_in_unit(nal); break;
    case NalKind::ignored: break;
    }
}

bool NalParser::is_eos(ByteSpan head) const
{
    // Its last zeros may yet turn out to be the next start code.
    return nal_kind(codec_, without_trailing_zeros(head)) == NalKind::eos;
}

bool NalParser::begins_picture(ByteSpan head) const
{
    // The first bit of a slice header is set at the first block, in both codecs.
    const NalKind kind = nal_kind(codec_, head);
    return kind == NalKind::delimiter || (kind == NalKind::slice && first_slice_begins_picture() &&
                                          BitReader(head.subspan(nal_header_size(codec_))).flag());
}

void NalParser::keep_parameter_set(NalKind kind, ByteSpan nal)
{
    const auto ids = nal.size() <= max_parameter_set_bytes ? read_parameter_set(kind, nal) : std::nullopt;
    add_prefix(nal);
    if (!ids) {
        LOG(warning, bitstream, "cannot read the parameter set in a NAL unit of type ", nal_type(codec_, nal),
            " and ", nal.size(), " bytes");
        return;
    }
    ParameterSet &kept = parameter_sets_[{kind, ids->own}];
    if (!std::ranges::equal(kept.nal, nal)) {
        kept = {{nal.begin(), nal.end()}, kind == NalKind::sps ? ids->own : ids->sps};
        headers_ = {};
    }
}

const Bytes &NalParser::headers()
{
    if (headers_.empty()) {
        ByteVector all;
        for (const auto &[name, set] : parameter_sets_)
            if (name.first == NalKind::vps || set.sps_id == active_sps_) {
                append(all, long_start_code);
                append(all, set.nal);
            }
        headers_ = Bytes::padded(std::move(all));
    }
    return headers_;
}

// Intel's runtime takes any SPS for the active one, and cannot start if two differ. So where a stream has
// several, a decoder gets each when it comes into force.
void NalParser::withhold_inactive_parameter_sets(bool sequence_changes)
{
    const auto is_sps = [](const auto &entry) { return entry.first.first == NalKind::sps; };
    if (std::ranges::count_if(parameter_sets_, is_sps) < 2)
        return;
    const ByteVector ahead = take_prefix();
    std::vector<ByteSpan> nals = split_packets(ahead);
    const bool had_sets =
        std::erase_if(nals, [&](ByteSpan nal) { return is_parameter_set(nal_kind(codec_, nal)); }) > 0;
    if (had_sets || sequence_changes) {
        const auto sets = split_packets(headers().view);
        const auto first_sei =
            std::ranges::find(nals, NalKind::sei, [&](ByteSpan nal) { return nal_kind(codec_, nal); });
        nals.insert(first_sei, sets.begin(), sets.end());
    }
    for (const ByteSpan nal : nals)
        add_prefix(without_trailing_zeros(nal));
}

AccessUnit &NalParser::begin_frame(StreamInfo info, unsigned sps_id)
{
    close_unit();
    const bool sequence_changes = std::exchange(active_sps_, sps_id) != sps_id;
    if (sequence_changes)
        headers_ = {};
    withhold_inactive_parameter_sets(sequence_changes);
    set_stream_info(std::move(info), sei_.hdr);
    AccessUnit &unit = begin_unit();
    unit.headers = headers();
    return unit;
}

bool NalParser::read_broken_slice()
{
    LOG(frame, bitstream, "input ", chunk().id, ": a slice header is malformed, or lacks its parameter sets");
    const bool begins = !unit_;
    (begins ? begin_unit() : *unit_).damaged = true;
    return begins;
}

} // namespace stateful::bitstream
