// gstreamer-codecparsers, and owning handles for its parsers.
#pragma once

#include "interop/gst_ptr.h"

#include <gst/codecparsers/gstav1parser.h>
#include <gst/codecparsers/gsth264parser.h>
#include <gst/codecparsers/gsth265parser.h>
#include <gst/codecparsers/gstmpegvideoparser.h>

namespace stateful::bitstream {

using GstH264ParserPtr = Owned<GstH264NalParser, gst_h264_nal_parser_free>;
using GstH265ParserPtr = Owned<GstH265Parser, gst_h265_parser_free>;

} // namespace stateful::bitstream
