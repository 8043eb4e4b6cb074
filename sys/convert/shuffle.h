// Puts a row's bytes in another order, as from RGB to BGRx, in one pass. zimg takes up to four times as long.
#pragma once

#include "convert/components.h"

namespace stateful::convert {

// For pictures of one size and one matrix. False, with nothing written, unless both are 4:4:4 or both 4:2:2
// of an even width, with 8 bits. It never reads `to`.
bool shuffle_bytes(const Components &from, const Components &to);

} // namespace stateful::convert
