#include "elements/recovery/usage.h"

#include "support/check.h"
#include "support/clips.h"
#include "support/driver.h"

#include <ctime>
#include <filesystem>
#include <malloc.h>
#include <sys/resource.h>
#include <utility>
#if HAVE_VPL
#include <simgpu/control.h>
#endif

namespace rig {
namespace {

long status_of(const std::string &name)
{
    const std::string status = clips::content_of("/proc/self/status");
    return std::stol(status.substr(status.find(name + ":") + name.size() + 1));
}

// Nobody can join GLib's threads, which are still there for a moment after their work.
long lasting_threads()
{
    for (long before = LONG_MAX;; g_usleep(20'000)) {
        const long now = status_of("Threads");
        if (std::exchange(before, now) <= now)
            return now;
    }
}

void limit(decltype(RLIMIT_CPU) resource, long value)
{
    rlimit bounds{};
    CHECK(getrlimit(resource, &bounds) == 0);
    bounds.rlim_cur = std::min<rlim_t>(value, bounds.rlim_max);
    CHECK(setrlimit(resource, &bounds) == 0);
}

} // namespace

std::map<std::string, long> usage()
{
    const long threads = lasting_threads();
    // Free pages would count as resident, by how the threads happened to meet malloc's arenas.
    malloc_trim(0);
    std::map<std::string, long> all = {
        {"heap_kB", heap_bytes() >> 10},
        {"resident_kB", status_of("VmRSS")},
        {"descriptors", std::distance(std::filesystem::directory_iterator("/proc/self/fd"), {})},
        {"threads", threads},
    };
    // The emulated GPU has one for each buffer in the driver's cache.
    if (check::on_real_driver())
        all.erase("descriptors");
#if HAVE_VPL
    if (simgpu::present())
        for (const std::string kind : {"displays", "configs", "contexts", "surfaces", "buffers", "images"})
            all["live_" + kind] = simgpu::counter("live_" + kind);
#endif
    return all;
}

// A sanitizer reserves terabytes, shadows each byte several times, and is slower. The cap is on writable
// memory rather than on address space, of which malloc reserves more the more cores there are.
Budget::Budget(long megabytes, long cpu_seconds)
    : most_resident_bytes_((status_of("VmHWM") << 10) + (megabytes << 20) * (is_sanitized() ? 6 : 1))
{
    limit(RLIMIT_CPU, std::clock() / CLOCKS_PER_SEC + 1 + cpu_seconds * (is_sanitized() ? 10 : 1));
    if (!is_sanitized())
        limit(RLIMIT_DATA, (status_of("VmData") << 10) + (megabytes << 20));
}

Budget::~Budget()
{
    CHECK(status_of("VmHWM") << 10 <= most_resident_bytes_);
}

} // namespace rig
