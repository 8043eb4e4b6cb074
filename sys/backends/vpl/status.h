// oneVPL's statuses as errors.
#pragma once

#include "core/error.h"

#include <vpl/mfxvideo.h>

namespace stateful::vpl {

// `action` completes "The oneVPL runtime could not ...". Refusals are Errc::unsupported, and all else
// Errc::io.
Error error_of(mfxStatus status, const char *action);

// Warnings count as success.
inline Status checked(mfxStatus status, const char *action)
{
    return status >= MFX_ERR_NONE ? Status() : fail(error_of(status, action));
}

} // namespace stateful::vpl
