// Tells a JPEG picture that lacks only its EOI marker from one that was cut short.
#pragma once

#include "core/bytes.h"

namespace stateful::bitstream {

// Counts the blocks of a sequential picture with one scan. False for any other kind.
bool has_whole_scan(ByteSpan picture);

} // namespace stateful::bitstream
