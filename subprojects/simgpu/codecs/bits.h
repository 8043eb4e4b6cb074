// Bit-level reading and writing, most significant bit first.
#pragma once

#include "pixels/frame.h"

namespace simgpu {

class BitWriter {
public:
    BitWriter() = default;
    BitWriter(const Bytes &start, size_t bits)
    {
        for (size_t i = 0; i < bits; i++)
            put(start[i / 8] >> (7 - i % 8) & 1, 1);
    }

    void put(uint32_t value, unsigned bits)
    {
        while (bits--) {
            if (!room_) {
                bytes.push_back(0);
                room_ = 8;
            }
            bytes.back() |= (value >> bits & 1) << --room_;
        }
    }
    void put_golomb(uint32_t value)
    {
        const unsigned bits = 32 - __builtin_clz(value + 1);
        put(0, bits - 1);
        put(value + 1, bits);
    }
    void align(bool filler) { put(filler ? 0xff : 0, room_); }
    void put_aligned(const void *data, size_t size)
    {
        align(false);
        bytes.insert(bytes.end(), static_cast<const uint8_t *>(data),
                     static_cast<const uint8_t *>(data) + size);
    }

    Bytes bytes;

private:
    unsigned room_ = 0;
};

class BitReader {
public:
    explicit BitReader(const Bytes &bytes) : bytes_(bytes) {}

    void skip(size_t bits) { position += bits; }
    uint32_t get(unsigned bits)
    {
        require(position + bits <= bytes_.size() * 8, VA_STATUS_ERROR_INVALID_BUFFER);
        uint32_t value = 0;
        for (; bits--; position++)
            value = value << 1 | (bytes_[position / 8] >> (7 - position % 8) & 1);
        return value;
    }
    uint32_t get_golomb()
    {
        unsigned zeros = 0;
        while (!get(1))
            require(++zeros < 32, VA_STATUS_ERROR_INVALID_BUFFER);
        return (1u << zeros) - 1 + get(zeros);
    }

    size_t position = 0;

private:
    const Bytes &bytes_;
};

} // namespace simgpu
