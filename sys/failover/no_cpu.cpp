// What stands for cpu_provider.cpp in a build without the CPU engine.
#include "failover/provider.h"

namespace stateful::failover {

Result<std::shared_ptr<Provider>> cpu_provider(Counters &)
{
    return fail(Errc::no_device,
                "The plugin was built without its CPU engine. Build it with -Dlibav=enabled.");
}

void add_cpu_promise(Capabilities &, Codec) {}

} // namespace stateful::failover
