#include "bitstream/nal_parser.h"

#include "bitstream/codecparsers.h"
#include "bitstream/start_codes.h"
#include "core/log.h"

namespace stateful::bitstream {
namespace {

// The most that avcC and hvcC can hold. It bounds what is kept, and repeated on each resume point.
constexpr size_t max_parameter_set_bytes = 0xffff;

// Returns whether the lengths add up to the size of the sample.
template <class Visit> bool visit_length_prefixed(ByteSpan sample, unsigned length_size, Visit visit)
{
    BitReader reader(sample);
    bool has_nal = false;
    while (reader.rest().size() >= length_size) {
        const ByteSpan nal = reader.bytes(reader.bits(8 * length_size));
        has_nal |= !nal.empty();
        visit(nal);
    }
    return has_nal && !reader.overran() && without_trailing_zeros(reader.rest()).empty();
}

bool may_begin_sequence(Codec codec, ByteSpan slice)
{
    if (codec == Codec::h265)
        return GST_H265_IS_NAL_TYPE_IRAP(nal_type(codec, slice));
    BitReader reader(slice.subspan(nal_header_size(codec)));
    reader.golomb(); // first_mb_in_slice
    return reader.golomb() % 5 == GST_H264_I_SLICE;
}

} // namespace

void NalParser::configure(const Framing &framing)
{
    const auto record = read_config_record(codec_, framing.codec_data);
    if (!record) {
        set_error(text("The codec data is not a whole ", info_of(codec_).title,
                       " configuration record. Check the container, or put a parser before the decoder."));
        return;
    }
    record_length_size_ = record->length_size;
    length_size_ = framing.length_prefixed ? record_length_size_ : 0;
    record_ = Record::due;
}

void NalParser::begin_chunk()
{
    choose_length_size();
    if (record_ != Record::applied)
        apply_record();
    PacketParser::begin_chunk();
}

// Muxers and applications mislabel the stream format, so a chunk that can only be of the other one wins.
void NalParser::choose_length_size()
{
    if (!(length_size_ || chunk().ends_unit) || !is_between_packets())
        return;
    const bool lengths_fit = visit_length_prefixed(unread_, record_length_size_, [](ByteSpan) {});
    const uint32_t head = BitReader(unread_).bits(32);
    // Three bytes of a start code may also be the length of a NAL unit that was cut short.
    const bool has_start_code = head == 1 || (head >> 8 == 1 && !(length_size_ && lengths_have_fitted_));
    lengths_have_fitted_ |= lengths_fit;
    if (lengths_fit == has_start_code || lengths_fit == (length_size_ != 0))
        return;
    LOG(info, bitstream, "input ", chunk().id, " has ", lengths_fit ? "lengths" : "start codes",
        ", unlike the caps or the input before it");
    length_size_ = lengths_fit ? record_length_size_ : 0;
}

// qtdemux announces a new sample entry one sample early. A new SPS cannot begin at a predicted picture.
bool NalParser::continues_old_sequence(const ConfigRecord &record) const
{
    const auto is_new_sps = [this](ByteSpan nal) {
        return nal_kind(codec_, nal) == NalKind::sps &&
               std::ranges::none_of(parameter_sets_, [&](const auto &kept) {
                   return std::ranges::equal(kept.second.nal, without_trailing_zeros(nal));
               });
    };
    if (!length_size_ || !has_closed_a_unit() || std::ranges::none_of(record.nals, is_new_sps))
        return false;
    bool has_slice = false, may_start = false;
    visit_length_prefixed(unread_, length_size_, [&](ByteSpan nal) {
        const NalKind kind = nal_kind(codec_, nal);
        has_slice |= kind == NalKind::slice;
        may_start |= is_parameter_set(kind) || (kind == NalKind::slice && may_begin_sequence(codec_, nal));
    });
    return has_slice && !may_start;
}

void NalParser::apply_record()
{
    const ConfigRecord record = read_config_record(codec_, framing().codec_data).value_or(ConfigRecord{});
    record_ = record_ == Record::due && continues_old_sequence(record) ? Record::postponed : Record::applied;
    if (record_ == Record::postponed) {
        LOG(info, bitstream, "input ", chunk().id, " is of the old sequence: the new codec data waits");
        return;
    }
    for (const ByteSpan nal : record.nals)
        if (const NalKind kind = nal_kind(codec_, nal); is_parameter_set(kind) || kind == NalKind::sei)
            parse_packet(nal);
    prefix_has_sps_ = false;
}

void NalParser::on_reset()
{
    PacketParser::on_reset();
    refresh_.restart();
    boundary_was_claimed_ = prefix_has_sps_ = false;
}

// Some RTP senders set the marker on every slice, so markers count only after one has proved right.
bool NalParser::accept_unit_boundary()
{
    boundary_was_claimed_ = true;
    const bool is_marker = chunk().marker && !chunk().ends_unit;
    return is_marker ? trust_ == Trust::alignment_and_markers : trust_ != Trust::nothing;
}

void NalParser::check_unit_boundary(bool same_picture)
{
    if (!boundary_was_claimed_ || trust_ == Trust::nothing || chunk().after_loss)
        return;
    trust_ = same_picture ? Trust::nothing : Trust::alignment_and_markers;
    if (same_picture)
        LOG(info, bitstream, "a picture goes on in input ", chunk().id,
            " after a buffer that claimed to end it: ignoring alignment and markers from now on");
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
        add_to_unit(read_slice(nal));
        if (unit_)
            unit_->captions.insert(unit_->captions.end(), sei_.captions.begin(), sei_.captions.end());
        if (unit_ && !sei_.hdr10_plus.empty())
            unit_->dynamic_hdr.hdr10_plus = std::move(sei_.hdr10_plus);
        sei_ = {};
        boundary_was_claimed_ = false;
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
    case NalKind::ignored:
        if (unit_ && is_dolby_vision_rpu(codec_, nal))
            unit_->dynamic_hdr.dolby_vision.assign(nal.begin(), nal.end());
        break;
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
    prefix_has_sps_ |= kind == NalKind::sps;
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
    unit_has_sps_ = std::exchange(prefix_has_sps_, false);
    if (info != sps_info_) {
        sps_info_ = info;
        labels_ = {};
    }
    labels_.update(sei_.labels);
    info.preferred_transfer = labels_.preferred_transfer;
    info.frame_packing = labels_.frame_packing.value_or(FramePacking{});
    info.orientation = labels_.orientation.value_or(Orientation{});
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
