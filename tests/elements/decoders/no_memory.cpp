// What the element says when libavcodec has no memory. libavutil's own limit stands in for a full machine.
#include "elements/rig/marks.h"
#include "elements/rig/pipeline.h"
#include "support/clips.h"

#include <array>
#include <dlfcn.h>
#include <libavutil/version.h>

TEST_EACH(a_lack_of_memory_is_named_and_not_taken_for_a_bad_stream, 5)
{
    const std::string codec = std::array{"h264", "h265", "vp9", "mpeg2", "jpeg"}[round];
    const std::string file = clips::file_of({codec, 1, "1280x720"});
    void *library = dlopen("libavutil.so." AV_STRINGIFY(LIBAVUTIL_VERSION_MAJOR), RTLD_LAZY);
    reinterpret_cast<void (*)(size_t)>(dlsym(library, "av_max_alloc"))(800'000);
    rig::Pipeline pipeline(rig::source_of(file) + " ! stateful" + codec + "dec ! fakesink");
    const std::string error = pipeline.run_to_error();
    CHECK_SAYS(error, "run out of memory");
}
