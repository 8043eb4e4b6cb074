// Reads and writes the fields of headers, most significant bit first.
#pragma once

#include "core/bytes.h"

#include <algorithm>

namespace stateful::bitstream {

using ByteVector = std::vector<uint8_t>;

// Past the end it reads zeros, and `overran` tells of it: a header is read first and judged afterwards.
class BitReader {
public:
    explicit BitReader(ByteSpan bytes) : bytes_(bytes) {}

    bool flag()
    {
        const size_t at = position_++;
        return at / 8 < bytes_.size() && (bytes_[at / 8] >> (7 - at % 8) & 1);
    }

    uint32_t bits(unsigned count)
    {
        uint32_t value = 0;
        while (count--)
            value = value << 1 | uint32_t(flag());
        return value;
    }

    uint32_t golomb()
    {
        unsigned zeros = 0;
        while (zeros < 31 && !flag())
            ++zeros;
        return (1U << zeros) - 1 + bits(zeros);
    }

    int32_t signed_golomb()
    {
        const uint32_t code = golomb();
        return code % 2 ? int32_t(code / 2 + 1) : -int32_t(code / 2);
    }

    // The next whole bytes, or as many as there are.
    ByteSpan bytes(size_t count)
    {
        const ByteSpan left = rest();
        skip(8 * count);
        return left.first(std::min(count, left.size()));
    }

    void skip(size_t count) { position_ += count; }
    size_t position() const { return position_; }
    ByteSpan rest() const { return bytes_.subspan(std::min(position_ / 8, bytes_.size())); }
    bool overran() const { return position_ > 8 * bytes_.size(); }

private:
    ByteSpan bytes_;
    size_t position_ = 0;
};

inline uint32_t little_endian(ByteSpan bytes)
{
    uint32_t value = 0;
    for (size_t index = 0; index < bytes.size(); ++index)
        value |= uint32_t(bytes[index]) << 8 * index;
    return value;
}

// Leaves room for the padding, so that Bytes::padded does not copy.
inline void append(ByteVector &to, ByteSpan bytes)
{
    const size_t needed = to.size() + bytes.size() + Bytes::padding;
    if (needed > to.capacity())
        to.reserve(std::max(needed, 2 * to.size()));
    to.insert(to.end(), bytes.begin(), bytes.end());
}

inline void append_number(ByteVector &to, uint32_t value, unsigned bytes)
{
    while (bytes--)
        to.push_back(uint8_t(value >> 8 * bytes));
}

inline Bytes padded_copy(ByteSpan bytes)
{
    ByteVector copy;
    append(copy, bytes);
    return Bytes::padded(std::move(copy));
}

} // namespace stateful::bitstream
