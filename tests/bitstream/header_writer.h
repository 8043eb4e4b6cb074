// Writes headers field by field, for what no encoder at hand produces.
#pragma once

#include "bitstream/start_codes.h"

#include <bit>

class HeaderWriter {
public:
    using ByteVector = stateful::bitstream::ByteVector;

    HeaderWriter &bits(unsigned count, uint64_t value)
    {
        while (count--) {
            if (written_ % 8 == 0)
                bytes_.push_back(0);
            bytes_.back() |= (count < 64 ? value >> count & 1 : 0) << (7 - written_++ % 8);
        }
        return *this;
    }

    HeaderWriter &flag(bool set) { return bits(1, set); }

    HeaderWriter &golombs(std::initializer_list<uint64_t> values)
    {
        for (const uint64_t value : values)
            bits(2 * std::bit_width(value + 1) - 1, value + 1);
        return *this;
    }

    const ByteVector &bytes() const { return bytes_; }

    // With its start code, its trailing bits and its escapes.
    ByteVector nal()
    {
        ByteVector nal{0, 0, 0, 1};
        stateful::bitstream::append_escaped(nal, flag(true).bytes());
        return nal;
    }

private:
    ByteVector bytes_;
    size_t written_ = 0;
};
