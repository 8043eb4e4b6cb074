#include "bitstream/nal_parser.h"

#include "bitstream/start_codes.h"

namespace stateful::bitstream {
namespace {

// The most that avcC and hvcC can hold. It bounds what is kept, and repeated on each resume point.
constexpr size_t max_parameter_set_bytes = 0xffff;

} // namespace

void NalParser::configure(const Framing &framing)
{
    const auto record = read_nal_record(codec_, framing.codec_data);
    if (!record) {
        refuse(text("The codec data is not a whole ", info_of(codec_).title,
                    " configuration record. Check the container, or put a parser before the decoder."));
        return;
    }
    length_size_ = framing.length_prefixed ? record->length_size : 0;
    for (const ByteSpan nal : record->nals)
        if (const NalKind kind = nal_kind(codec_, nal); is_parameter_set(kind) || kind == NalKind::sei)
            take(nal);
}

void NalParser::read(ByteSpan nal)
{
    switch (const NalKind kind = nal_kind(codec_, nal)) {
    case NalKind::vps:
    case NalKind::sps:
    case NalKind::pps: keep_parameter_set(kind, nal); break;
    case NalKind::slice:
        read_slice(nal);
        add_to_unit(nal);
        if (unit_)
            unit_->captions.insert(unit_->captions.end(), sei_.captions.begin(), sei_.captions.end());
        sei_ = {};
        break;
    case NalKind::sei:
        sei_.read(nal.subspan(nal_header_size(codec_)));
        add_ahead(nal);
        break;
    case NalKind::delimiter:
        close_unless_second_field_is_due();
        add_ahead(nal);
        break;
    case NalKind::end_mark: read_end_mark(nal.first(nal_header_size(codec_))); break;
    case NalKind::suffix: add_if_in_unit(nal); break;
    case NalKind::passed_over: break;
    }
}

bool NalParser::is_end_mark(ByteSpan head) const
{
    return nal_kind(codec_, head) == NalKind::end_mark;
}

bool NalParser::begins_picture(ByteSpan head) const
{
    // The first bit of a slice header is set at the first block, in both codecs.
    const NalKind kind = nal_kind(codec_, head);
    return kind == NalKind::delimiter || (kind == NalKind::slice && first_block_begins_picture() &&
                                          BitReader(head.subspan(nal_header_size(codec_))).flag());
}

void NalParser::keep_parameter_set(NalKind kind, ByteSpan nal)
{
    const auto id = nal.size() <= max_parameter_set_bytes ? read_parameter_set(kind, nal) : std::nullopt;
    add_ahead(nal);
    if (!id)
        return;
    ByteVector &kept = parameter_sets_[{kind, *id}];
    if (!std::ranges::equal(kept, nal)) {
        kept.assign(nal.begin(), nal.end());
        headers_ = {};
    }
}

const Bytes &NalParser::headers()
{
    if (headers_.empty()) {
        ByteVector joined;
        for (const auto &[name, nal] : parameter_sets_) {
            append(joined, long_start_code);
            append(joined, nal);
        }
        headers_ = Bytes::padded(std::move(joined));
    }
    return headers_;
}

Unit &NalParser::begin_frame(StreamInfo info)
{
    close_unit();
    describe(std::move(info), sei_.hdr);
    Unit &unit = begin_unit();
    unit.headers = headers();
    return unit;
}

bool NalParser::read_broken_slice(ByteSpan nal)
{
    const bool begins = !unit_ || (begins_picture(nal) && !awaits_second_field());
    (begins ? begin_unit() : *unit_).damaged = true;
    return begins;
}

} // namespace stateful::bitstream
