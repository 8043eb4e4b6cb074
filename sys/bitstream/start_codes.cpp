#include "bitstream/start_codes.h"

#include <cstring>

namespace stateful::bitstream {

std::optional<size_t> find_start_code(ByteSpan bytes, size_t zeros_before)
{
    const auto zero_behind = [&](size_t at, size_t distance) {
        return at >= distance ? bytes[at - distance] == 0 : zeros_before >= distance - at;
    };
    // Ones are rarer than zeros, which also come in runs.
    for (size_t from = 0; from < bytes.size();) {
        const auto *one = static_cast<const uint8_t *>(std::memchr(&bytes[from], 1, bytes.size() - from));
        if (!one)
            break;
        const size_t at = one - bytes.data();
        if (zero_behind(at, 1) && zero_behind(at, 2))
            return at + 1;
        from = at + 1;
    }
    return std::nullopt;
}

ByteSpan without_trailing_zeros(ByteSpan bytes)
{
    size_t size = bytes.size();
    while (size > 0 && bytes[size - 1] == 0)
        --size;
    return bytes.first(size);
}

std::vector<ByteSpan> split_packets(ByteSpan bytes)
{
    std::vector<ByteSpan> packets;
    for (auto start = find_start_code(bytes); start;) {
        bytes = bytes.subspan(*start);
        start = find_start_code(bytes);
        const ByteSpan packet = start ? bytes.first(*start - start_code_size) : bytes;
        if (!packet.empty())
            packets.push_back(packet);
    }
    return packets;
}

ByteVector unescaped(ByteSpan bytes)
{
    ByteVector plain;
    plain.reserve(bytes.size());
    size_t zeros = 0;
    for (const uint8_t byte : bytes) {
        if (zeros < 2 || byte != 3)
            plain.push_back(byte);
        zeros = byte ? 0 : zeros + 1;
    }
    return plain;
}

void append_escaped(ByteVector &to, ByteSpan bytes)
{
    size_t zeros = 0;
    for (const uint8_t byte : bytes) {
        if (zeros == 2 && byte <= 3) {
            to.push_back(3);
            zeros = 0;
        }
        to.push_back(byte);
        zeros = byte ? 0 : zeros + 1;
    }
}

} // namespace stateful::bitstream
