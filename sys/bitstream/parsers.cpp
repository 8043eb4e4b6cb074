#include "bitstream/parsers.h"

namespace stateful::bitstream {

std::unique_ptr<Parser> make_parser(Codec codec)
{
    // In the order of the enumeration.
    constexpr std::array makers{make_h264_parser, make_h265_parser,  make_vp8_parser, make_vp9_parser,
                                make_av1_parser,  make_mpeg2_parser, make_jpeg_parser};
    return makers[size_t(codec)]();
}

} // namespace stateful::bitstream
