#include "backends/backends.h"

#include "backends/libav/backend.h"
#include "backends/libjpeg/backend.h"
#include "backends/vpl/backend.h"

namespace stateful {

std::span<const BackendInfo> backends()
{
    static constexpr BackendInfo table[] = {
#if HAVE_VPL
        {"oneVPL", RunsOn::gpu, vpl::make_backend},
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
