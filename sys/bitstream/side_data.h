// The payloads that carry captions and HDR10 values, in both directions.
#pragma once

#include "bitstream/bits.h"
#include "core/access_unit.h"

namespace stateful::bitstream {

// ATSC A/53 user data, bare as in MPEG-2 or inside an ITU-T T.35 message. Other payloads add nothing.
void read_a53_captions(ByteSpan payload, Captions &captions);
void read_t35_captions(ByteSpan payload, Captions &captions);
// As many messages as the captions need.
std::vector<ByteVector> t35_captions(const Captions &captions);

// AV1 orders the primaries in another way than SEI does, and has other units.
enum class HdrSyntax { sei, av1 };

std::optional<MasteringDisplay> read_mastering_display(ByteSpan payload, HdrSyntax syntax);
ByteVector av1_mastering_display(const MasteringDisplay &display);
std::optional<LightLevel> read_light_level(ByteSpan payload);
ByteVector av1_light_level(const LightLevel &level);

} // namespace stateful::bitstream
