#include "convert/yuv_to_rgb.h"

#include "convert/vectorised.h"
#include "interop/video_info.h"

#include <algorithm>
#include <cmath>
#include <optional>

namespace stateful::convert {
namespace {

// Sums are in 32nds of a level, which leaves room in 16 bits for colours far outside the gamut.
constexpr int fraction_bits = 5;

// Luma comes in 128ths of a level and chroma in 256ths. `first` and `last` are red and blue in the order of
// their bytes, and the chroma that each depends on.
struct Matrix {
    int16_t luma, offset, first, last, first_in_green, last_in_green;
};

std::optional<Matrix> matrix_of(Colour colour, bool red_is_first)
{
    double red = 0, blue = 0;
    if (!gst_video_color_matrix_get_Kr_Kb(interop::to_gst(colour).matrix, &red, &blue))
        return std::nullopt;
    const bool is_full = colour.range == Range::full;
    const double luma_gain = is_full ? 1 : 255.0 / 219, chroma_gain = is_full ? 1 : 255.0 / 224;
    const double first = red_is_first ? red : blue, last = red_is_first ? blue : red, green = 1 - red - blue;
    const auto fixed = [](double value, int bits) { return int16_t(std::lround(std::ldexp(value, bits))); };
    const auto weight = [&](double own, double share) {
        return fixed(2 * (1 - own) * chroma_gain * share, 8 + fraction_bits);
    };
    // Half a level rounds the result, and one more step makes up for the products, which are rounded down.
    return Matrix{fixed(luma_gain, 9 + fraction_bits),
                  int16_t(fixed(0.5 - (is_full ? 0 : 16 * luma_gain), fraction_bits) + 1),
                  weight(first, 1),
                  weight(last, 1),
                  weight(first, -first / green),
                  weight(last, -last / green)};
}

// Interpolates a component of chroma linearly, to one sample for each pixel of a row.
class ChromaRows {
public:
    ChromaRows(const Component &component, ChromaSite site)
        : component_(component), is_between_columns_(site == ChromaSite::centre || site == ChromaSite::top),
          is_between_rows_(site != ChromaSite::top_left && site != ChromaSite::top),
          narrow_(component.size.width + 2), wide_(2 * size_t(component.size.width))
    {
    }

    const int16_t *row(int y)
    {
        const int count = component_.size.width, own = y >> component_.log2_height;
        const int other = std::clamp(y % 2 ? own + 1 : own - 1, 0, component_.size.height - 1);
        const int16_t share =
            component_.log2_height == 0 ? 0 : quarters_of_neighbour(is_between_rows_, y % 2);
        const auto blend = [&]<class Word>(Word) {
            blend_rows<Word>(component_.row(own), component_.row(other), &narrow_[1], count, component_.shift,
                             share);
        };
        if (component_.step == 1)
            blend(uint8_t());
        else if (component_.step == 2)
            blend(uint16_t());
        else
            blend(uint32_t());
        narrow_.front() = narrow_[1];
        narrow_.back() = narrow_[count];
        widen(&narrow_[1], wide_.data(), count, quarters_of_neighbour(is_between_columns_, false),
              quarters_of_neighbour(is_between_columns_, true));
        return wide_.data();
    }

private:
    static int16_t quarters_of_neighbour(bool is_between, bool is_odd)
    {
        return is_between ? 1 : is_odd ? 2 : 0;
    }

    template <class Word>
    static void blend_rows(const uint8_t *own, const uint8_t *other, int16_t *__restrict out, int count,
                           int shift, int16_t share)
    {
        const auto sample = [&](const uint8_t *row, int x) {
            return int16_t(sizeof(Word) == 1
                               ? row[x]
                               : Word(load<Word>(row, x) >> (shift & (8 * sizeof(Word) - 1))) & 0xff);
        };
        for (int x = 0; x < count; x++)
            out[x] = int16_t(16 * (4 - share) * sample(own, x) + 16 * share * sample(other, x) - 64 * 128);
    }

    static void widen(const int16_t *__restrict in, int16_t *__restrict out, int count, int16_t left,
                      int16_t right)
    {
        for (ptrdiff_t x = 0; x < count; x++) {
            out[2 * x] = int16_t((4 - left) * in[x] + left * in[x - 1]);
            out[2 * x + 1] = int16_t((4 - right) * in[x] + right * in[x + 1]);
        }
    }

    const Component component_;
    const bool is_between_columns_, is_between_rows_;
    std::vector<int16_t> narrow_, wide_; // The first has the edge's sample once more at each end.
};

enum class Alpha { none, first, last };

template <Alpha alpha>
void write_row(const uint8_t *__restrict lumas, const int16_t *__restrict firsts,
               const int16_t *__restrict lasts, uint8_t *__restrict out, int count, const Matrix matrix)
{
    const auto product = [](int16_t a, int16_t b) { return int16_t((a * b) >> 16); };
    const auto level = [](int16_t sum) {
        const int16_t whole = sum >> fraction_bits, positive = whole > 0 ? whole : int16_t(0);
        return uint16_t(positive < 255 ? positive : int16_t(255));
    };
    for (int x = 0; x < count; x++) {
        const int16_t luma = product(int16_t(lumas[x] << 7), matrix.luma) + matrix.offset;
        const uint16_t first = level(luma + product(firsts[x], matrix.first)),
                       last = level(luma + product(lasts[x], matrix.last)),
                       green = level(luma + product(firsts[x], matrix.first_in_green) +
                                     product(lasts[x], matrix.last_in_green));
        if constexpr (alpha == Alpha::none) {
            out[3 * x] = first;
            out[3 * x + 1] = green;
            out[3 * x + 2] = last;
        } else {
            store<uint16_t>(out, 2 * x, alpha == Alpha::first ? 0xff | first << 8 : first | green << 8);
            store<uint16_t>(out, 2 * x + 1, alpha == Alpha::first ? green | last << 8 : last | 0xff00);
        }
    }
}

bool suits(const Image &from, const Image &to)
{
    const Components &in = from.components, &out = to.components;
    const Colour source = from.signal.colour, target = to.signal.colour;
    return in.size() == 3 && in[0].depth == 8 && in[1].log2_width == 1 && in[1].log2_height <= 1 &&
           from.signal.rows == Signal::frame && out.size() >= 3 && out[0].depth == 8 && out[0].step >= 3 &&
           in[0].size == out[0].size && target.matrix == Colour::identity && target.range == Range::full &&
           source.primaries == target.primaries && source.transfer == target.transfer;
}

} // namespace

bool yuv_to_rgb(const Image &from, const Image &to)
{
    if (!suits(from, to))
        return false;
    const Component &luma = from.components[0], &red = to.components[0], &green = to.components[1];
    const bool red_is_first = red.shift < green.shift;
    const auto matrix = matrix_of(from.signal.colour, red_is_first);
    if (!matrix)
        return false;

    ChromaRows first(from.components[red_is_first ? 2 : 1], from.signal.chroma_site),
        last(from.components[red_is_first ? 1 : 2], from.signal.chroma_site);
    const int width = luma.size.width;
    std::vector<uint8_t> unpacked(luma.is_planar() ? 0 : width);
    for (int y = 0; y < luma.size.height; y++) {
        if (!luma.is_planar())
            unpack(luma, luma.row(y), unpacked.data(), width);
        const uint8_t *lumas = luma.is_planar() ? luma.row(y) : unpacked.data();
        vectorised([&] {
            const int16_t *firsts = first.row(y), *lasts = last.row(y);
            if (red.step == 3)
                write_row<Alpha::none>(lumas, firsts, lasts, red.row(y), width, *matrix);
            else if (green.shift == 8)
                write_row<Alpha::last>(lumas, firsts, lasts, red.row(y), width, *matrix);
            else
                write_row<Alpha::first>(lumas, firsts, lasts, red.row(y), width, *matrix);
        });
    }
    return true;
}

} // namespace stateful::convert
