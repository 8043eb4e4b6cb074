#include "codecs/cabac.h"

#include <algorithm>

namespace simgpu {
namespace {

// The constants of the standard.
struct Init {
    int context, m, n;
};
constexpr Init common[] = {{3, 20, -15},   {4, 2, 54},     {5, 3, 74},    {6, -28, 127}, {7, -23, 104},
                           {9, -1, 54},    {10, 7, 51},    {60, 0, 41},   {64, -9, 83},  {85, -17, 123},
                           {86, -12, 115}, {87, -16, 122}, {88, -11, 115}};
constexpr Init inter[3][14] = {{{11, 23, 33},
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

constexpr uint8_t unlikely_range[63][4] = {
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
constexpr uint8_t after_unlikely[63] = {0,  0,  1,  2,  2,  4,  4,  5,  6,  7,  8,  9,  9,  11, 11, 12,
                                        13, 13, 15, 15, 16, 16, 18, 18, 19, 19, 21, 21, 22, 22, 23, 24,
                                        24, 25, 26, 26, 27, 27, 28, 29, 29, 30, 30, 30, 31, 32, 32, 33,
                                        33, 33, 34, 34, 35, 35, 35, 36, 36, 36, 37, 37, 37, 38, 38};

} // namespace

Cabac::Cabac(BitWriter &out, unsigned init_idc, int qp) : out_(out)
{
    auto set = [&](const Init &init) {
        const int value = std::clamp((init.m * std::clamp(qp, 0, 51) >> 4) + init.n, 1, 126);
        models_[init.context] = value <= 63 ? Model{63 - value, false} : Model{value - 64, true};
    };
    std::for_each(std::begin(common), std::end(common), set);
    std::for_each(std::begin(inter[init_idc % 3]), std::end(inter[init_idc % 3]), set);
}

void Cabac::put(int context, bool bin)
{
    Model &model = models_[context];
    const unsigned unlikely = unlikely_range[model.state][range_ >> 6 & 3];
    range_ -= unlikely;
    if (bin == model.likely) {
        model.state = std::min(model.state + 1, 62);
    } else {
        low_ += range_;
        range_ = unlikely;
        model.likely ^= model.state == 0;
        model.state = after_unlikely[model.state];
    }
    renormalise();
}

void Cabac::put_terminator(bool bin)
{
    range_ -= 2;
    if (!bin)
        return renormalise();
    low_ += range_;
    range_ = 2;
    renormalise();
    emit(low_ >> 9 & 1);
    out_.put((low_ >> 7 & 3) | 1, 2);
    low_ = 0;
    range_ = 510;
    first_ = true;
}

void Cabac::emit(bool bit)
{
    if (!first_)
        out_.put(bit, 1);
    for (first_ = false; pending_; pending_--)
        out_.put(!bit, 1);
}

void Cabac::renormalise()
{
    for (; range_ < 256; range_ <<= 1, low_ <<= 1) {
        if (low_ >= 256 && low_ < 512) {
            low_ -= 256;
            pending_++;
        } else {
            emit(low_ >= 512);
            low_ &= 511;
        }
    }
}

} // namespace simgpu
