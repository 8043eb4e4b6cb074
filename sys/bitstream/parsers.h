// Makes the parser of a codec.
#pragma once

#include "device/parser.h"

namespace stateful::bitstream {

std::unique_ptr<Parser> make_parser(Codec codec);

} // namespace stateful::bitstream
