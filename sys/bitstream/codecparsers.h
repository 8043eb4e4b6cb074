// gstreamer-codecparsers, and owning handles for its parsers.
#pragma once

#include "core/bytes.h"
#include "interop/gst_ptr.h"

#include <gst/codecparsers/gstav1parser.h>
#include <gst/codecparsers/gsth264parser.h>
#include <gst/codecparsers/gsth265parser.h>
#include <gst/codecparsers/gstmpegvideoparser.h>

namespace stateful::bitstream {

using GstH264ParserPtr = Owned<GstH264NalParser, gst_h264_nal_parser_free>;
using GstH265ParserPtr = Owned<GstH265Parser, gst_h265_parser_free>;

// `bytes` are not empty.
inline GstH264NalUnit h264_nal_unit(ByteSpan bytes)
{
    GstH264NalUnit nal{};
    nal.ref_idc = bytes[0] >> 5 & 3;
    nal.type = bytes[0] & 0x1f;
    nal.idr_pic_flag = nal.type == GST_H264_NAL_SLICE_IDR;
    nal.data = const_cast<uint8_t *>(bytes.data());
    nal.size = bytes.size();
    nal.header_bytes = 1;
    nal.valid = TRUE;
    return nal;
}

} // namespace stateful::bitstream
