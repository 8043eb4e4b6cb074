// Loads libavcodec when it is first needed. With the hundred libraries behind it, it takes longer to load
// than the rest of the plugin, and a stream on a GPU never needs it.
#include "backends/libav/context.h"
#include "backends/libav/libav.h"
#include "core/log.h"

#include <dlfcn.h>

namespace stateful::libav {
namespace {

constexpr const char *avcodec_file = "libavcodec.so." AV_STRINGIFY(LIBAVCODEC_VERSION_MAJOR);
constexpr const char *avutil_file = "libavutil.so." AV_STRINGIFY(LIBAVUTIL_VERSION_MAJOR);

tl::unexpected<Error> load_failure(const std::string &reason)
{
    return fail(Errc::no_device, "libavcodec could not be loaded: ", reason, ". Install libavcodec",
                LIBAVCODEC_VERSION_MAJOR, ".");
}

std::string version_text(unsigned version)
{
    return text(AV_VERSION_MAJOR(version), '.', AV_VERSION_MINOR(version), '.', AV_VERSION_MICRO(version));
}

// The libraries are never closed, because their pictures may outlive every element.
Status open_libraries()
{
    // av_log has one callback for the process, and no way to ask for it. It is certain to be the default
    // only if nobody has loaded libavutil before.
    const bool is_first_user = !dlopen(avutil_file, RTLD_LAZY | RTLD_NOLOAD);
    void *library = dlopen(avcodec_file, RTLD_LAZY);
    if (!library)
        return load_failure(dlerror());
    RETURN_IF_FAILED(bind_functions(library));
    // Minor versions add fields to the structures.
    if (avcodec_version() >> 8 < LIBAVCODEC_VERSION_INT >> 8)
        return load_failure(text("version ", version_text(avcodec_version()), " is older than ",
                                 version_text(LIBAVCODEC_VERSION_INT), ", which the plugin was built with"));
    if (is_first_user)
        av_log_set_callback(log_callback);
    LOG(info, libav, "loaded libavcodec ", version_text(avcodec_version()), " of FFmpeg ", av_version_info(),
        is_first_user ? "" : "; av_log is in use already, and gets its messages at AV_LOG_DEBUG and beyond");
    return {};
}

} // namespace

Status bind_functions(void *library)
{
    const auto bind = [library]<class Pointer>(Pointer &pointer, const char *name) -> Status {
        pointer = reinterpret_cast<Pointer>(dlsym(library, name));
        return pointer ? Status() : load_failure(text("it lacks the function ", name));
    };
#define BIND(name) RETURN_IF_FAILED(bind(name, #name));
    LIBAV_FUNCTIONS(BIND)
#undef BIND
    return {};
}

Status load()
{
    static const Status status = open_libraries();
    return status;
}

} // namespace stateful::libav
