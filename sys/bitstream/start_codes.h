// Start codes, and the escapes that keep them out of the packets between them.
#pragma once

#include "bitstream/bits.h"

#include <optional>

namespace stateful::bitstream {

constexpr uint8_t long_start_code[] = {0, 0, 0, 1};
constexpr size_t start_code_size = 3;

// The offset just past the first start code. `zeros_before` of its zeros may lie ahead of `bytes`.
std::optional<size_t> find_start_code(ByteSpan bytes, size_t zeros_before = 0);
ByteSpan without_trailing_zeros(ByteSpan bytes);
// What lies between the start codes of a whole buffer. None is empty.
std::vector<ByteSpan> split_packets(ByteSpan bytes);

ByteVector unescaped(ByteSpan bytes);
void append_escaped(ByteVector &to, ByteSpan bytes);

} // namespace stateful::bitstream
