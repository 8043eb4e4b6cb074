// Lets the compiler vectorise plain loops for the processor at hand.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

namespace stateful::convert {

// Rows of another element's buffers may have any alignment.
template <class Word> Word load(const uint8_t *row, int index)
{
    Word word;
    std::memcpy(&word, row + ptrdiff_t(index) * ptrdiff_t(sizeof word), sizeof word);
    return word;
}

template <class Word> void store(uint8_t *row, int index, Word word)
{
    std::memcpy(row + ptrdiff_t(index) * ptrdiff_t(sizeof word), &word, sizeof word);
}

#if defined(__x86_64__)

template <class Loops> [[gnu::target("avx2,fma"), gnu::flatten]] void with_avx2(const Loops &loops)
{
    loops();
}

// `loops` is compiled twice. The attribute target_clones would do that, but clang has it for no template.
template <class Loops> void vectorised(const Loops &loops)
{
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        with_avx2(loops);
    else
        loops();
}

#else

template <class Loops> void vectorised(const Loops &loops)
{
    loops();
}

#endif

} // namespace stateful::convert
