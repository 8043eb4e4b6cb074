// The least H.264 slice data that any decoder accepts, in CAVLC or CABAC.
//
// Macroblock 0 is raw (I_PCM) source pixels and macroblock 1 is raw text, the
// record.  The rest are skipped, or in I slices predicted flat with no residual.
// In lossless mode every macroblock is raw source pixels.
#include "bits.h"

#include <algorithm>

namespace simgpu {
namespace {

enum SliceType { sliceP, sliceB, sliceI };

// The arithmetic coder of ITU-T H.264 clause 9.3.4, with the standard's
// constants for the few contexts in use.
class Cabac {
public:
    Cabac(BitWriter &out, unsigned initIdc, int qp) : out(out)
    {
        struct Init {
            int context, m, n;
        };
        static const Init common[] = {{3, 20, -15},  {4, 2, 54},     {5, 3, 74},     {6, -28, 127},
                                      {7, -23, 104}, {9, -1, 54},    {10, 7, 51},    {60, 0, 41},
                                      {64, -9, 83},  {85, -17, 123}, {86, -12, 115}, {87, -16, 122},
                                      {88, -11, 115}};
        static const Init inter[3][14] = {{{11, 23, 33},
                                           {12, 23, 2},
                                           {13, 21, 0},
                                           {14, 1, 9},
                                           {17, 5, 57},
                                           {24, 18, 64},
                                           {25, 9, 43},
                                           {26, 29, 0},
                                           {27, 26, 67},
                                           {28, 16, 90},
                                           {29, 9, 104},
                                           {30, -46, 127},
                                           {31, -20, 104},
                                           {32, 1, 67}},
                                          {{11, 22, 25},
                                           {12, 34, 0},
                                           {13, 16, 0},
                                           {14, -2, 9},
                                           {17, 2, 65},
                                           {24, 26, 34},
                                           {25, 19, 22},
                                           {26, 40, 0},
                                           {27, 57, 2},
                                           {28, 41, 36},
                                           {29, 26, 69},
                                           {30, -45, 127},
                                           {31, -15, 101},
                                           {32, -4, 76}},
                                          {{11, 29, 16},
                                           {12, 25, 0},
                                           {13, 14, 0},
                                           {14, -10, 51},
                                           {17, 26, 16},
                                           {24, 20, 40},
                                           {25, 20, 10},
                                           {26, 29, 0},
                                           {27, 54, 0},
                                           {28, 37, 42},
                                           {29, 12, 97},
                                           {30, -32, 127},
                                           {31, -22, 117},
                                           {32, -2, 74}}};
        auto set = [&](const Init &init) {
            const int value = std::clamp((init.m * std::clamp(qp, 0, 51) >> 4) + init.n, 1, 126);
            models[init.context] = value <= 63 ? Model{63 - value, false} : Model{value - 64, true};
        };
        std::for_each(std::begin(common), std::end(common), set);
        std::for_each(std::begin(inter[initIdc % 3]), std::end(inter[initIdc % 3]), set);
    }

    void put(int context, bool bin)
    {
        static const uint8_t unlikelyRange[63][4] = {
            {128, 176, 208, 240}, {128, 167, 197, 227}, {128, 158, 187, 216}, {123, 150, 178, 205},
            {116, 142, 169, 195}, {111, 135, 160, 185}, {105, 128, 152, 175}, {100, 122, 144, 166},
            {95, 116, 137, 158},  {90, 110, 130, 150},  {85, 104, 123, 142},  {81, 99, 117, 135},
            {77, 94, 111, 128},   {73, 89, 105, 122},   {69, 85, 100, 116},   {66, 80, 95, 110},
            {62, 76, 90, 104},    {59, 72, 86, 99},     {56, 69, 81, 94},     {53, 65, 77, 89},
            {51, 62, 73, 85},     {48, 59, 69, 80},     {46, 56, 66, 76},     {43, 53, 63, 72},
            {41, 50, 59, 69},     {39, 48, 56, 65},     {37, 45, 54, 62},     {35, 43, 51, 59},
            {33, 41, 48, 56},     {32, 39, 46, 53},     {30, 37, 43, 50},     {29, 35, 41, 48},
            {27, 33, 39, 45},     {26, 31, 37, 43},     {24, 30, 35, 41},     {23, 28, 33, 39},
            {22, 27, 32, 37},     {21, 26, 30, 35},     {20, 24, 29, 33},     {19, 23, 27, 31},
            {18, 22, 26, 30},     {17, 21, 25, 28},     {16, 20, 23, 27},     {15, 19, 22, 25},
            {14, 18, 21, 24},     {14, 17, 20, 23},     {13, 16, 19, 22},     {12, 15, 18, 21},
            {12, 14, 17, 20},     {11, 14, 16, 19},     {11, 13, 15, 18},     {10, 12, 15, 17},
            {10, 12, 14, 16},     {9, 11, 13, 15},      {9, 11, 12, 14},      {8, 10, 12, 14},
            {8, 9, 11, 13},       {7, 9, 11, 12},       {7, 9, 10, 12},       {7, 8, 10, 11},
            {6, 8, 9, 11},        {6, 7, 9, 10},        {6, 7, 8, 9}};
        static const uint8_t afterUnlikely[63] = {
            0,  0,  1,  2,  2,  4,  4,  5,  6,  7,  8,  9,  9,  11, 11, 12, 13, 13, 15, 15, 16,
            16, 18, 18, 19, 19, 21, 21, 22, 22, 23, 24, 24, 25, 26, 26, 27, 27, 28, 29, 29, 30,
            30, 30, 31, 32, 32, 33, 33, 33, 34, 34, 35, 35, 35, 36, 36, 36, 37, 37, 37, 38, 38};
        Model &model = models[context];
        const unsigned unlikely = unlikelyRange[model.state][range >> 6 & 3];
        range -= unlikely;
        if (bin == model.likely) {
            model.state = std::min(model.state + 1, 62);
        } else {
            low += range;
            range = unlikely;
            model.likely ^= model.state == 0;
            model.state = afterUnlikely[model.state];
        }
        renormalise();
    }

    // A true bin flushes the coder, whose last bit is also the stop bit of a
    // slice, and leaves it ready to start afresh.
    void putTerminator(bool bin)
    {
        range -= 2;
        if (!bin)
            return renormalise();
        low += range;
        range = 2;
        renormalise();
        emit(low >> 9 & 1);
        out.put((low >> 7 & 3) | 1, 2);
        low = 0;
        range = 510;
        first = true;
    }

private:
    struct Model {
        int state;
        bool likely;
    };

    void emit(bool bit)
    {
        if (!first)
            out.put(bit, 1);
        for (first = false; pending; pending--)
            out.put(!bit, 1);
    }

    void renormalise()
    {
        for (; range < 256; range <<= 1, low <<= 1) {
            if (low >= 256 && low < 512) {
                low -= 256;
                pending++;
            } else {
                emit(low >= 512);
                low &= 511;
            }
        }
    }

    BitWriter &out;
    Model models[89] = {};
    unsigned low = 0, range = 510, pending = 0;
    bool first = true;
};

struct SliceWriter {
    BitWriter &out;
    const Frame &source;
    const std::string &record;
    const SliceType type;
    const int width, begin, end; // In macroblocks.
    const bool lossless = knobs().h264Lossless;

    bool isRaw(int address) const { return address >= 0 && (lossless || address < 2); }

    // Neighbours are -1 where they lie outside the slice.
    int left(int address) const { return address % width && address > begin ? address - 1 : -1; }
    int above(int address) const { return address - width >= begin ? address - width : -1; }

    void putSamples(int address)
    {
        uint8_t samples[384];
        std::fill(std::begin(samples), std::end(samples), 128);
        if (address == 1 && !lossless) {
            std::copy_n(record.begin(), std::min(record.size(), sizeof samples), samples);
        } else if (source.format.fourcc == VA_FOURCC_NV12) {
            auto sample = [&](unsigned plane, unsigned x, unsigned y) {
                const bool inside =
                    x < source.rowBytes(plane, source.width) && y < source.rows(plane, source.height);
                return inside ? source.row(plane, y)[x] : uint8_t(128);
            };
            const int x = address % width * 16, y = address / width * 16;
            for (int i = 0; i < 256; i++)
                samples[i] = sample(0, x + i % 16, y + i / 16);
            for (int i = 0; i < 128; i++)
                samples[256 + i] = sample(1, x + i % 8 * 2 + i / 64, y / 2 + i % 64 / 8);
        }
        out.putAligned(samples, sizeof samples);
    }

    void writeCavlc()
    {
        unsigned skipped = 0;
        for (int address = begin; address < end; address++) {
            if (isRaw(address)) {
                if (type != sliceI)
                    out.putGolomb(0);                                          // mb_skip_run
                out.putGolomb(type == sliceI ? 25 : type == sliceP ? 30 : 48); // I_PCM
                putSamples(address);
            } else if (type == sliceI) {
                out.putGolomb(3); // Intra 16x16, DC prediction
                out.putGolomb(0); // intra_chroma_pred_mode
                out.putGolomb(0); // mb_qp_delta
                const bool busyNeighbour = isRaw(left(address)) || isRaw(above(address));
                out.put(busyNeighbour ? 3 : 1, busyNeighbour ? 6 : 1); // No coefficients
            } else {
                skipped++;
            }
        }
        if (skipped)
            out.putGolomb(skipped);
        out.put(1, 1);
    }

    void writeCabac(unsigned initIdc, int qp)
    {
        out.align(true);
        Cabac cabac(out, initIdc, qp);
        for (int address = begin; address < end; address++) {
            const int a = left(address), b = above(address), rawNeighbours = isRaw(a) + isRaw(b);
            if (type == sliceI)
                cabac.put(3 + (a >= 0) + (b >= 0), true); // Not Intra NxN
            else
                cabac.put((type == sliceP ? 11 : 24) + rawNeighbours, !isRaw(address)); // mb_skip_flag

            if (isRaw(address)) {
                if (type == sliceP) { // The intra prefix, then "not Intra NxN"
                    cabac.put(14, true);
                    cabac.put(17, true);
                } else if (type == sliceB) {
                    for (int context : {27 + rawNeighbours, 30, 31})
                        cabac.put(context, true);
                    for (bool bin : {true, false, true, true})
                        cabac.put(32, bin);
                }
                cabac.putTerminator(true);
                putSamples(address);
            } else if (type == sliceI) {
                cabac.putTerminator(false);
                for (int context : {6, 7, 9, 10, 64, 60}) // As in CAVLC
                    cabac.put(context, context == 9);
                cabac.put(85 + (a < 0 || isRaw(a)) + 2 * (b < 0 || isRaw(b)), false); // coded_block_flag
            }
            cabac.putTerminator(address + 1 == end);
        }
    }
};

} // namespace

void writeH264SliceData(BitWriter &out, const VAEncPictureParameterBufferH264 &picture,
                        const VAEncSliceParameterBufferH264 &slice, const Frame &source,
                        unsigned widthInMacroblocks, const std::string &record)
{
    require(widthInMacroblocks && slice.slice_type % 5 <= sliceI, VA_STATUS_ERROR_INVALID_PARAMETER);
    SliceWriter writer{out,
                       source,
                       record,
                       SliceType(slice.slice_type % 5),
                       int(widthInMacroblocks),
                       int(slice.macroblock_address),
                       int(slice.macroblock_address + slice.num_macroblocks)};
    if (picture.pic_fields.bits.entropy_coding_mode_flag)
        writer.writeCabac(slice.cabac_init_idc, picture.pic_init_qp + slice.slice_qp_delta);
    else
        writer.writeCavlc();
}

} // namespace simgpu
