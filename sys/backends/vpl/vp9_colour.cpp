#include "backends/vpl/vp9_colour.h"

namespace stateful::vpl {
namespace {

// Section 7.2.2 of the VP9 specification.
unsigned colour_space(uint8_t matrix)
{
    constexpr uint8_t smpte240 = 7;
    switch (matrix) {
    case Colour::bt470bg: return 1;
    case Colour::bt709: return 2;
    case Colour::bt601: return 3;
    case smpte240: return 4;
    case Colour::bt2020: return 5;
    default: return 0;
    }
}

unsigned profile_of(uint8_t first_byte)
{
    return (first_byte >> 5 & 1) | (first_byte >> 3 & 2);
}

} // namespace

// Neither show_existing_frame nor frame_type is set. Profile 3 has a reserved bit before them.
bool is_vp9_keyframe(std::span<const uint8_t> frame)
{
    return !frame.empty() && (frame[0] & (profile_of(frame[0]) == 3 ? 0x06 : 0x0c)) == 0;
}

void write_vp9_colour(std::span<uint8_t> keyframe, Colour colour)
{
    // The fields follow the first byte and the sync code. Profiles 2 and 3 put the depth before them, and
    // profile 3 a reserved bit as well.
    constexpr size_t byte = 4;
    if (keyframe.size() <= byte)
        return;
    const unsigned profile = profile_of(keyframe[0]);
    const unsigned shift = 4 - (profile >= 2) - (profile == 3);
    const unsigned fields = colour_space(colour.matrix) << 1 | unsigned(colour.range == Range::full);
    keyframe[byte] = (keyframe[byte] & ~(0xfU << shift)) | fields << shift;
}

} // namespace stateful::vpl
