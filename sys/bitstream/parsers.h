// Makes the parser of a codec.
#pragma once

#include "core/parser.h"

namespace stateful::bitstream {

std::unique_ptr<Parser> make_parser(Codec codec);

std::unique_ptr<Parser> make_h264_parser();
std::unique_ptr<Parser> make_h265_parser();
std::unique_ptr<Parser> make_vp8_parser();
std::unique_ptr<Parser> make_vp9_parser();
std::unique_ptr<Parser> make_av1_parser();
std::unique_ptr<Parser> make_mpeg2_parser();
std::unique_ptr<Parser> make_jpeg_parser();

} // namespace stateful::bitstream
