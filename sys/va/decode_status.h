// What became of a picture that a decoder has submitted.
#pragma once

#include "core/error.h"

#include <va/va.h>

namespace stateful::va {

// From best to worst.
enum class DecodeStatus {
    running,
    complete,
    damaged, // The GPU met errors in the data.
    failed,  // The driver does not say whether the data or a hang is the cause.
};

// `sync` is what a sync of the surface gave, and `error` the first entry of vaQuerySurfaceError, if any.
// Errc::io: the work was lost.
Result<DecodeStatus> decode_status(VAStatus sync, const VASurfaceDecodeMBErrors *error);

} // namespace stateful::va
