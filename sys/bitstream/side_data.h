// The payloads that carry captions and HDR metadata, in both directions.
#pragma once

#include "bitstream/bits.h"
#include "core/access_unit.h"

namespace stateful::bitstream {

// ATSC A/53 user data, as in MPEG-2. Other payloads add nothing.
void read_a53_captions(ByteSpan payload, Captions &captions);
// An ITU-T T.35 message that holds either captions or HDR10+.
void read_t35(ByteSpan payload, Captions &captions, ByteVector &hdr10_plus);
std::vector<ByteVector> t35_messages(const Captions &captions, const ByteVector &hdr10_plus);

// AV1 orders the primaries in another way than SEI does, and has other units.
enum class HdrSyntax { sei, av1 };

std::optional<MasteringDisplay> read_mastering_display(ByteSpan payload, HdrSyntax syntax);
ByteVector av1_mastering_display(const MasteringDisplay &display);
std::optional<LightLevel> read_light_level(ByteSpan payload);
ByteVector av1_light_level(const LightLevel &level);

} // namespace stateful::bitstream
