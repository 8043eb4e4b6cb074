#include "failover/load.h"

#include <map>
#include <mutex>

namespace stateful::failover {
namespace {

struct Loads {
    std::mutex mutex;
    std::map<std::string, int64_t> pixels;
};

Loads &loads()
{
    // Never destroyed: a pipeline may still run while the process exits.
    static Loads &all = *new Loads;
    return all;
}

} // namespace

Load::Load(const std::vector<std::string> &devices, Size picture)
    : pixels_(int64_t(picture.width) * picture.height)
{
    const std::lock_guard lock(loads().mutex);
    device_ =
        *std::ranges::min_element(devices, {}, [](const std::string &name) { return loads().pixels[name]; });
    loads().pixels[device_] += pixels_;
}

Load::~Load()
{
    const std::lock_guard lock(loads().mutex);
    loads().pixels[device_] -= pixels_;
}

} // namespace stateful::failover
