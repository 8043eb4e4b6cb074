// What calls of libva have in common.
#pragma once

#include "core/error.h"

#include <va/va.h>

namespace stateful::va {

// `action` completes "The VA driver could not ...".
inline Status checked(VAStatus status, const char *action, Errc code = Errc::io)
{
    if (status == VA_STATUS_SUCCESS)
        return {};
    return fail(code, "The VA driver could not ", action, ": ", vaErrorStr(status), ".");
}

// What the status of a sync says. Errc::io: the work was lost.
inline Result<bool> has_finished(VAStatus sync)
{
    if (sync == VA_STATUS_ERROR_TIMEDOUT)
        return false;
    if (sync == VA_STATUS_ERROR_HW_BUSY)
        return fail(gpu_hang());
    return checked(sync, "finish a picture").map([] { return true; });
}

inline VASurfaceAttrib attribute(VASurfaceAttribType type, uint32_t value)
{
    return {type, VA_SURFACE_ATTRIB_SETTABLE, {VAGenericValueTypeInteger, {.i = int32_t(value)}}};
}

inline VASurfaceAttrib attribute(VASurfaceAttribType type, void *value)
{
    return {type, VA_SURFACE_ATTRIB_SETTABLE, {VAGenericValueTypePointer, {.p = value}}};
}

} // namespace stateful::va
