// What stands for gpu_provider.cpp and converters.cpp in a build without the GPU engine.
#include "failover/converters.h"
#include "failover/provider.h"

namespace stateful::failover {

Result<std::vector<std::string>> gpu_nodes()
{
    return fail(Errc::no_device, "The plugin was built without its GPU engine. Build it with -Dvpl=enabled.");
}

Result<std::shared_ptr<Provider>> gpu_provider(const std::string &, const std::shared_ptr<va::Display> &,
                                               const Listener &, Counters &)
{
    return fail(gpu_nodes().error());
}

// clang-format off
std::string node_at(const std::string &path) { return path; }
std::string node_of(const va::Display &) { return {}; }
// clang-format on

class Converters::OnGpu {};

Converters::Converters(Listener &, Counters &counters) : cpu_(counters) {}

Converters::~Converters() = default;

Result<Picture> Converters::convert(const Picture &picture, const Conversion &conversion, bool)
{
    return cpu_.convert(picture, conversion);
}

Result<Picture> Converters::upload(const Picture &, const Conversion &, bool,
                                   const std::shared_ptr<va::Display> &)
{
    return fail(gpu_nodes().error());
}

} // namespace stateful::failover
