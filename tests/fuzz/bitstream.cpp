// The libFuzzer target of the parsers and the packager. An input is a byte that chooses the codec, then
// pieces that each begin with the separator and a byte of flags.
#include "bitstream/bits.h"
#include "bitstream/packager.h"
#include "bitstream/parsers.h"
#include "core/stream_limits.h"

#include <cstdio>
#include <cstdlib>
#include <gst/gst.h>

using namespace stateful;
using namespace stateful::bitstream;

namespace {

constexpr std::string_view separator = "CUT!";

enum Flag : uint8_t {
    ends_unit = 1,
    after_loss = 2,
    codec_data = 4,
    length_prefixed = 8,
    then_finish = 16,
    then_reset = 32,
    also_package = 64,
    also_in_bytes = 128,
    // With `codec_data`, the first two flags state a size: of the seeds' pictures cropped, or of two of them.
};

void require(bool holds, const char *promise)
{
    if (!holds) {
        std::fprintf(stderr, "Broken promise: %s.\n", promise);
        std::abort();
    }
}

// In memory of its exact size, so that the sanitizer sees a read past either end.
Bytes owned(ByteSpan bytes)
{
    const auto copy = std::make_shared<const ByteVector>(bytes.begin(), bytes.end());
    return {*copy, copy};
}

void check(const AccessUnit &unit, bool is_first)
{
    require(!unit.data.empty() || (unit.ends_stream && !unit.shown), "only an end mark has no data");
    require(unit.stream || unit.resume == Resume::no, "a resume point is described");
    require(unit.captions.size() % 3 == 0, "captions are whole entries");
    if (!unit.stream)
        return;
    const CodedFormat &coded = unit.stream->coded;
    // A later size may be garbled, and is the device's to refuse.
    require(!is_first || coded.size.fits_in(limits::picture), "the first picture is within the limit");
    require(!coded.visible.size.empty() && coded.visible.fits_in(coded.size),
            "a crop lies within its picture");
    require(coded.reordered_pictures <= coded.buffered_pictures && coded.buffered_pictures <= 16,
            "buffering is bounded");
}

// Returns whether the parser can go on.
bool pull(Parser &parser, std::vector<AccessUnit> &units)
{
    for (;;) {
        const auto next = parser.next();
        const std::optional<AccessUnit> unit = next.value_or(std::nullopt);
        if (!unit)
            return next.has_value();
        check(*unit, units.empty());
        units.push_back(*unit);
    }
}

std::vector<AccessUnit> parse_in_pieces(Codec codec, ByteSpan bytes, size_t piece)
{
    const auto parser = make_parser(codec);
    std::vector<AccessUnit> units;
    for (BitReader reader(bytes); !reader.rest().empty() && pull(*parser, units);) {
        parser->push({.data = owned(reader.bytes(piece))});
        pull(*parser, units);
    }
    parser->finish();
    pull(*parser, units);
    return units;
}

void compare_cuts(Codec codec, ByteSpan bytes)
{
    const auto alike = [](const AccessUnit &one, const AccessUnit &other) {
        const auto marks = [](const AccessUnit &unit) {
            return std::tie(unit.resume, unit.leading, unit.shown, unit.damaged, unit.after_gap,
                            unit.captions);
        };
        return marks(one) == marks(other) && std::ranges::equal(one.data.view, other.data.view);
    };
    require(std::ranges::equal(parse_in_pieces(codec, bytes, 1), parse_in_pieces(codec, bytes, bytes.size()),
                               alike),
            "where a stream is cut makes no difference");
}

void package_each_way(Codec codec, const Bytes &frame)
{
    const Hdr hdr{MasteringDisplay{.max_luminance = UINT32_MAX}, LightLevel{}};
    const Captions captions(frame.view.begin(), frame.view.begin() + ptrdiff_t(frame.size() % 100));
    for (const Packaging packaging : {Packaging::plain, Packaging::out_of_band}) {
        const auto headers = read_headers(codec, packaging, frame);
        require(headers || !headers.error().message.empty(), "an error has a message");
        package(codec, packaging, {0, frame, FrameType::key}, hdr, captions,
                {FramePacking::Layout(frame.size() % 6)});
    }
}

} // namespace

// GStreamer's SEI writer needs its allocator, but no plugin.
extern "C" int LLVMFuzzerInitialize(int *, char ***)
{
    g_setenv("GST_REGISTRY_DISABLE", "yes", TRUE);
    gst_init(nullptr, nullptr);
    return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    BitReader reader({data, size});
    const CodecInfo &info = codecs()[reader.bits(8) % codecs().size()];
    const auto parser = make_parser(info.codec);
    std::shared_ptr<const Framing> framing;
    std::vector<AccessUnit> units;
    for (InputId id = 0; !reader.rest().empty(); ++id) {
        reader.bytes(separator.size());
        const uint32_t flags = reader.bits(8);
        const ByteSpan rest = reader.rest();
        const auto end = std::search(rest.begin(), rest.end(), separator.begin(), separator.end());
        const Bytes piece = owned(reader.bytes(end - rest.begin()));
        if (flags & also_package)
            package_each_way(info.codec, piece);
        if ((flags & also_in_bytes) && info.takes_unparsed_stream)
            compare_cuts(info.codec, piece.view);
        if (flags & codec_data) {
            constexpr Size sizes[] = {{}, {60, 28}, {64, 64}, {-1, 1 << 30}};
            framing = std::make_shared<Framing>(Framing{
                (flags & length_prefixed) != 0, {piece.view.begin(), piece.view.end()}, sizes[flags % 4]});
            continue;
        }
        // `length_prefixed` is free here, and stands for the buffer flag that goes with the others.
        const bool loss = flags & after_loss, extra = flags & length_prefixed;
        parser->push({id, piece, framing, (flags & ends_unit) != 0, loss, loss && extra, !loss && extra});
        if (flags & then_finish)
            parser->finish();
        if (!pull(*parser, units))
            break;
        if (flags & then_reset)
            parser->reset();
    }
    return 0;
}
