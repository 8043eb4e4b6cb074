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

inline VASurfaceAttrib attribute(VASurfaceAttribType type, uint32_t value)
{
    return {type, VA_SURFACE_ATTRIB_SETTABLE, {VAGenericValueTypeInteger, {.i = int32_t(value)}}};
}

inline VASurfaceAttrib attribute(VASurfaceAttribType type, void *value)
{
    return {type, VA_SURFACE_ATTRIB_SETTABLE, {VAGenericValueTypePointer, {.p = value}}};
}

} // namespace stateful::va
