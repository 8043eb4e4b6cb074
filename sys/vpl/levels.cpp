#include "vpl/levels.h"

#include "device/error.h"

#include <cctype>

namespace stateful::vpl {

// The number is ten times the level, in all three codecs that have one.
mfxU16 level_id(Codec codec, const std::string &name)
{
    if (codec == Codec::h264 && name == "1b")
        return MFX_LEVEL_AVC_1b;
    const bool has_levels = codec == Codec::h264 || codec == Codec::h265 || codec == Codec::av1;
    const bool has_minor = name.size() == 3 && name[1] == '.' && std::isdigit(name[2]);
    if (!has_levels || !(name.size() == 1 || has_minor) || !std::isdigit(name[0]))
        return 0;
    return (name[0] - '0') * 10 + (has_minor ? name[2] - '0' : 0);
}

std::string level_name(Codec codec, mfxU16 id)
{
    if (codec == Codec::h264 && id == MFX_LEVEL_AVC_1b)
        return "1b";
    id &= ~MFX_TIER_HEVC_HIGH;
    return id % 10 || codec == Codec::av1 ? text(id / 10, '.', id % 10) : text(id / 10);
}

} // namespace stateful::vpl
