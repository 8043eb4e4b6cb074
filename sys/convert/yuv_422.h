// Between the 4:2:2 of cameras and the 4:2:0 of codecs, in one pass. zimg takes up to four times as long.
#pragma once

#include "convert/components.h"

namespace stateful::convert {

// False, with nothing written, unless the size is even, the samples have 8 bits, and it is from YUY2 or UYVY
// to planes or NV12, or from planes to planes, YUY2 or UYVY.
//
// 4:2:0 needs `has_chroma_between_rows`. Its chroma is the mean of two rows, and the way back is linear.
bool convert_422(const Components &from, const Components &to, bool has_chroma_between_rows);

} // namespace stateful::convert
