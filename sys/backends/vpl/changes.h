// What a change of an encoder's settings takes: nothing, a Reset, or a new sequence.
#pragma once

#include "backends/vpl/encode_session.h"

namespace stateful::vpl {

// Without B-frames a frame's type is known as it goes in, and so it can bring its own quantiser.
bool sets_qp_by_frame(Codec codec, const Settings &settings);
// Whether the runtime has to be reset.
bool changes_parameters(Codec codec, const Settings &now, const Settings &next);
// Whether the session can go on with no keyframe, and with no adjustment that the user has not been told of.
bool keeps_sequence(const EncodeSession &session, Codec codec, const Settings &now, const Settings &next);

} // namespace stateful::vpl
