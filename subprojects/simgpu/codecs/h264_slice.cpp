#include "codecs/h264_slice.h"

#include "codecs/cabac.h"
#include "gpu/engine.h"

#include <algorithm>
#include <map>

namespace simgpu {
namespace {

enum SliceType { slice_p, slice_b, slice_i };

struct SliceWriter {
    BitWriter &out;
    const Frame &source;
    const std::string &record;
    const SliceType type;
    const int width, begin, end; // In macroblocks.
    const bool lossless = Engine::get().knobs.h264_lossless;

    bool is_raw(int address) const { return address >= 0 && (lossless || address < 2); }

    // Neighbours are -1 where they lie outside the slice.
    int left(int address) const { return address % width && address > begin ? address - 1 : -1; }
    int above(int address) const { return address - width >= begin ? address - width : -1; }

    void put_samples(int address)
    {
        uint8_t samples[384];
        std::fill(std::begin(samples), std::end(samples), 128);
        if (address == 1 && !lossless) {
            std::copy_n(record.begin(), std::min(record.size(), sizeof samples), samples);
        } else if (source.format.fourcc == VA_FOURCC_NV12) {
            auto sample = [&](unsigned plane, unsigned x, unsigned y) {
                uint8_t value = 128;
                if (x < source.format.row_bytes(plane, source.width) &&
                    y < source.format.rows(plane, source.height))
                    source.read(plane, x, y, {&value, 1});
                return value;
            };
            const int x = address % width * 16, y = address / width * 16;
            for (int i = 0; i < 256; i++)
                samples[i] = sample(0, x + i % 16, y + i / 16);
            for (int i = 0; i < 128; i++)
                samples[256 + i] = sample(1, x + i % 8 * 2 + i / 64, y / 2 + i % 64 / 8);
        }
        out.put_aligned(samples, sizeof samples);
    }

    void write_cavlc()
    {
        unsigned skipped = 0;
        for (int address = begin; address < end; address++) {
            if (is_raw(address)) {
                if (type != slice_i)
                    out.put_golomb(0);                                            // mb_skip_run
                out.put_golomb(type == slice_i ? 25 : type == slice_p ? 30 : 48); // I_PCM
                put_samples(address);
            } else if (type == slice_i) {
                out.put_golomb(3); // Intra 16x16, DC prediction
                out.put_golomb(0); // intra_chroma_pred_mode
                out.put_golomb(0); // mb_qp_delta
                const bool busy_neighbour = is_raw(left(address)) || is_raw(above(address));
                out.put(busy_neighbour ? 3 : 1, busy_neighbour ? 6 : 1); // No coefficients
            } else {
                skipped++;
            }
        }
        if (skipped)
            out.put_golomb(skipped);
        out.put(1, 1);
    }

    void write_cabac(unsigned init_idc, int qp)
    {
        out.align(true);
        Cabac cabac(out, init_idc, qp);
        // What follows the last raw macroblock is the same in every such slice, and a GPU would make it at
        // no cost to the host. The engine's lock guards this.
        static auto &tails = *new std::map<std::array<int, 6>, std::vector<uint8_t>>;
        const int first_plain = lossless ? end : std::clamp(2, begin, end);
        write_macroblocks(cabac, begin, first_plain);
        std::vector<uint8_t> &tail = tails[{type, int(init_idc), qp, width, begin, end}];
        if (tail.empty()) {
            const size_t start = out.bytes.size();
            write_macroblocks(cabac, first_plain, end);
            tail.assign(out.bytes.begin() + ptrdiff_t(start), out.bytes.end());
        } else {
            out.put_aligned(tail.data(), tail.size());
        }
    }

    void write_macroblocks(Cabac &cabac, int from, int to)
    {
        for (int address = from; address < to; address++) {
            const int a = left(address), b = above(address), raw_neighbours = is_raw(a) + is_raw(b);
            if (type == slice_i)
                cabac.put(3 + (a >= 0) + (b >= 0), true); // Not Intra NxN
            else
                cabac.put((type == slice_p ? 11 : 24) + raw_neighbours, !is_raw(address)); // mb_skip_flag

            if (is_raw(address)) {
                if (type == slice_p) { // The intra prefix, then "not Intra NxN"
                    cabac.put(14, true);
                    cabac.put(17, true);
                } else if (type == slice_b) {
                    for (int context : {27 + raw_neighbours, 30, 31})
                        cabac.put(context, true);
                    for (bool bin : {true, false, true, true})
                        cabac.put(32, bin);
                }
                cabac.put_terminator(true);
                put_samples(address);
            } else if (type == slice_i) {
                cabac.put_terminator(false);
                for (int context : {6, 7, 9, 10, 64, 60}) // As in CAVLC
                    cabac.put(context, context == 9);
                cabac.put(85 + (a < 0 || is_raw(a)) + 2 * (b < 0 || is_raw(b)), false); // coded_block_flag
            }
            cabac.put_terminator(address + 1 == end);
        }
    }
};

} // namespace

void write_h264_slice_data(BitWriter &out, const VAEncPictureParameterBufferH264 &picture,
                           const VAEncSliceParameterBufferH264 &slice, const Frame &source,
                           unsigned width_in_macroblocks, const std::string &record)
{
    require(width_in_macroblocks && slice.slice_type % 5 <= slice_i, VA_STATUS_ERROR_INVALID_PARAMETER);
    SliceWriter writer{out,
                       source,
                       record,
                       SliceType(slice.slice_type % 5),
                       int(width_in_macroblocks),
                       int(slice.macroblock_address),
                       int(slice.macroblock_address + slice.num_macroblocks)};
    if (picture.pic_fields.bits.entropy_coding_mode_flag)
        writer.write_cabac(slice.cabac_init_idc, picture.pic_init_qp + slice.slice_qp_delta);
    else
        writer.write_cavlc();
}

} // namespace simgpu
