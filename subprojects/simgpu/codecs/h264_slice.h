// The least H.264 slice data that any decoder accepts, in CAVLC or CABAC.
//
// Macroblock 0 is raw (I_PCM) source pixels and macroblock 1 is raw text, the record. The rest are skipped,
// or in I slices predicted flat with no residual. In lossless mode every macroblock is raw source pixels.
#pragma once

#include "codecs/bits.h"

namespace simgpu {

// Appends to a slice header.
void write_h264_slice_data(BitWriter &out, const VAEncPictureParameterBufferH264 &picture,
                           const VAEncSliceParameterBufferH264 &slice, const Frame &source,
                           unsigned width_in_macroblocks, const std::string &record);

} // namespace simgpu
