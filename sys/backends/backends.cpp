#include "backends/backends.h"

#include "backends/aom/backend.h"
#include "backends/libav/backend.h"
#include "backends/libjpeg/backend.h"
#include "backends/vpl/backend.h"
#include "backends/vpx/backend.h"
#include "backends/x264/backend.h"
#include "backends/x265/backend.h"

namespace stateful {

std::span<const BackendInfo> backends()
{
    static constexpr BackendInfo table[] = {
#if HAVE_VPL
        {"oneVPL", RunsOn::gpu, vpl::make_backend},
#endif
#if HAVE_X264
        {"x264", RunsOn::cpu, x264::make_backend},
#endif
#if HAVE_X265
        {"x265", RunsOn::cpu, x265::make_backend},
#endif
#if HAVE_VPX
        {"libvpx", RunsOn::cpu, vpx::make_backend},
#endif
#if HAVE_AOM
        {"libaom", RunsOn::cpu, aom::make_backend},
#endif
#if HAVE_LIBJPEG
        {"libjpeg", RunsOn::cpu, libjpeg::make_backend},
#endif
#if HAVE_LIBAV
        {"libavcodec", RunsOn::cpu, libav::make_backend},
#endif
    };
    return table;
}

} // namespace stateful
