#include "bitstream/jpeg_scan.h"

#include "bitstream/bits.h"
#include "bitstream/start_codes.h"
#include "core/geometry.h"

#include <gst/codecparsers/gstjpegparser.h>
#include <numeric>

namespace stateful::bitstream {
namespace {

// Entropy-coded data, without its stuffed zeros. From a marker on it reads zeros, and `overran` tells.
class ScanReader {
public:
    explicit ScanReader(ByteSpan bytes) : bytes_(bytes) {}

    // Annex C of ITU-T T.81: the codes of each length follow on from the shorter ones.
    uint8_t symbol(const GstJpegHuffmanTable &table)
    {
        fill();
        unsigned first_code = 0, first_index = 0;
        for (unsigned length = 1; length <= 16; ++length) {
            const unsigned offset = unsigned(window_ >> (64 - length)) - first_code;
            const unsigned count = table.huf_bits[length - 1];
            if (offset < count) {
                skip(length);
                return table.huf_values[(first_index + offset) % 256];
            }
            first_code = (first_code + count) << 1;
            first_index += count;
        }
        overran_ = true;
        return 0;
    }

    void skip(unsigned bits)
    {
        overran_ |= bits > filled_;
        filled_ -= std::min(bits, filled_);
        window_ <<= bits;
    }

    void pass_restart_marker()
    {
        fill();
        while (bytes_.size() > 1 && bytes_[0] == 0xff && bytes_[1] == 0xff)
            bytes_ = bytes_.subspan(1);
        const bool is_there = filled_ < 8 && bytes_.size() > 1 && (bytes_[1] & 0xf8) == GST_JPEG_MARKER_RST0;
        overran_ |= !is_there;
        bytes_ = bytes_.subspan(is_there ? 2 : 0);
        window_ = filled_ = 0;
    }

    bool overran() const { return overran_; }

private:
    void fill()
    {
        for (; filled_ <= 56 && !bytes_.empty(); filled_ += 8) {
            const bool is_stuffed = bytes_[0] == 0xff;
            if (is_stuffed && (bytes_.size() < 2 || bytes_[1] != 0))
                return;
            window_ |= uint64_t(bytes_[0]) << (56 - filled_);
            bytes_ = bytes_.subspan(is_stuffed ? 2 : 1);
        }
    }

    ByteSpan bytes_;
    uint64_t window_ = 0;
    unsigned filled_ = 0;
    bool overran_ = false;
};

struct Layout {
    Size size;
    std::vector<Size> factors; // Of each component.
    unsigned restart_interval = 0;
    GstJpegHuffmanTables tables{};
};

// gstreamer-codecparsers does not check that the symbols fit its table.
void read_tables(BitReader reader, GstJpegHuffmanTables &tables)
{
    while (!reader.rest().empty()) {
        auto &of_class = reader.bits(4) ? tables.ac_tables : tables.dc_tables;
        GstJpegHuffmanTable &table = of_class[reader.bits(4) % std::size(of_class)];
        std::ranges::copy(reader.bytes(std::size(table.huf_bits)), table.huf_bits);
        const size_t count = std::accumulate(std::begin(table.huf_bits), std::end(table.huf_bits), size_t(0));
        std::ranges::copy(reader.bytes(std::min(count, std::size(table.huf_values))), table.huf_values);
    }
}

void read_frame_header(BitReader reader, Layout &layout)
{
    reader.skip(8);
    layout.size.height = int(reader.bits(16));
    layout.size.width = int(reader.bits(16));
    layout.factors.resize(reader.bits(8));
    for (Size &factor : layout.factors) {
        reader.skip(8);
        factor = {int(reader.bits(4)), int(reader.bits(4))};
        reader.skip(8);
    }
    if (layout.factors.size() == 1)
        layout.factors[0] = {1, 1};
}

void skip_block(ScanReader &scan, const GstJpegHuffmanTable &dc, const GstJpegHuffmanTable &ac)
{
    constexpr uint8_t end_of_block = 0;
    scan.skip(scan.symbol(dc) & 15);
    for (unsigned coefficient = 1; coefficient < 64;) {
        const uint8_t run_and_size = scan.symbol(ac);
        if (run_and_size == end_of_block)
            return;
        scan.skip(run_and_size & 15);
        coefficient += (run_and_size >> 4) + 1;
    }
}

bool is_whole(const Layout &layout, BitReader header, ByteSpan data)
{
    if (layout.factors.empty() || header.bits(8) != layout.factors.size())
        return false;
    std::vector<uint8_t> selectors; // Of the tables, for each block of an MCU.
    Size mcu;
    for (const Size factor : layout.factors) {
        selectors.insert(selectors.end(), size_t(factor.width) * factor.height, uint8_t(header.bits(16)));
        mcu = {std::max(mcu.width, 8 * factor.width), std::max(mcu.height, 8 * factor.height)};
    }
    if (selectors.empty())
        return false;
    const int mcus = round_up(layout.size.width, mcu.width) / mcu.width *
                     (round_up(layout.size.height, mcu.height) / mcu.height);
    // The zeros that pad a buffer would be valid codes. One may be the scan's own.
    ScanReader scan(data.first(std::min(data.size(), without_trailing_zeros(data).size() + 1)));
    for (int index = 0; index < mcus && !scan.overran(); ++index) {
        if (index > 0 && layout.restart_interval && index % layout.restart_interval == 0)
            scan.pass_restart_marker();
        for (const uint8_t selector : selectors)
            skip_block(scan, layout.tables.dc_tables[selector >> 4 & 3],
                       layout.tables.ac_tables[selector & 3]);
    }
    return !scan.overran();
}

} // namespace

bool has_whole_scan(ByteSpan picture)
{
    Layout layout;
    // Motion JPEG leaves the standard tables out.
    gst_jpeg_get_default_huffman_tables(&layout.tables);
    BitReader reader(picture);
    reader.skip(16);
    while (reader.bits(8) == 0xff) {
        const unsigned marker = reader.bits(8);
        const BitReader payload(reader.bytes(std::max(reader.bits(16), 2U) - 2));
        if (marker == GST_JPEG_MARKER_SOF0 || marker == GST_JPEG_MARKER_SOF1)
            read_frame_header(payload, layout);
        else if (marker == GST_JPEG_MARKER_DHT)
            read_tables(payload, layout.tables);
        else if (marker == GST_JPEG_MARKER_DRI)
            layout.restart_interval = BitReader(payload).bits(16);
        else if (marker == GST_JPEG_MARKER_SOS)
            return is_whole(layout, payload, reader.rest());
    }
    return false;
}

} // namespace stateful::bitstream
