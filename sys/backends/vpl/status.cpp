#include "backends/vpl/status.h"

namespace stateful::vpl {
namespace {

struct Meaning {
    mfxStatus status;
    const char *name, *words;
    Errc code = Errc::io;
};

#define NAMED(status) status, #status
constexpr Meaning meanings[] = {
    {NAMED(MFX_ERR_GPU_HANG), "the GPU hung"},
    {NAMED(MFX_ERR_DEVICE_FAILED), "the GPU failed"},
    {NAMED(MFX_ERR_DEVICE_LOST), "the GPU is gone"},
    {NAMED(MFX_ERR_ABORTED), "earlier work failed"},
    {NAMED(MFX_ERR_MEMORY_ALLOC), "there is no memory"},
    {NAMED(MFX_ERR_LOCK_MEMORY), "a surface cannot be reached"},
    {NAMED(MFX_ERR_NOT_ENOUGH_BUFFER), "a buffer is too small"},
    {NAMED(MFX_ERR_UNKNOWN), "it gives no reason"},
    {NAMED(MFX_ERR_UNDEFINED_BEHAVIOR), "it met a state that it does not expect"},
    {NAMED(MFX_ERR_INVALID_HANDLE), "a handle is not valid"},
    {NAMED(MFX_ERR_NULL_PTR), "something that it needs is missing"},
    {NAMED(MFX_ERR_NOT_INITIALIZED), "it is not set up"},
    {NAMED(MFX_ERR_UNSUPPORTED), "it does not support this", Errc::unsupported},
    {NAMED(MFX_ERR_NOT_IMPLEMENTED), "it does not implement this", Errc::unsupported},
    {NAMED(MFX_ERR_INVALID_VIDEO_PARAM), "it refuses the parameters", Errc::unsupported},
    {NAMED(MFX_ERR_INCOMPATIBLE_VIDEO_PARAM), "the parameters do not go together", Errc::unsupported},
    {NAMED(MFX_ERR_REALLOC_SURFACE), "the size of the pictures has changed", Errc::unsupported},
    {NAMED(MFX_ERR_MORE_DATA), "it finds no headers that it understands", Errc::unsupported},
    {NAMED(MFX_WRN_PARTIAL_ACCELERATION), "it would not use the GPU", Errc::unsupported},
};
#undef NAMED

} // namespace

Error error_of(mfxStatus status, const char *action)
{
    const std::string start = text("The oneVPL runtime could not ", action);
    for (const Meaning &meaning : meanings)
        if (meaning.status == status)
            return {meaning.code, text(start, ": ", meaning.words, " (", meaning.name, ").")};
    return {Errc::io, text(start, " (status ", int(status), ").")};
}

} // namespace stateful::vpl
