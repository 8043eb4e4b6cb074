#include "elements/rig/engine.h"

#include <cstdlib>
#include <dlfcn.h>

namespace rig {
namespace {

std::string variable(const char *name)
{
    const char *value = std::getenv(name);
    return value ? value : "";
}

std::string device_of(const std::string &element)
{
    const std::string device = variable("GST_STATEFUL_DEVICE");
    const bool lacking =
        element == "vp8enc" || variable("STATEFUL_TEST_LACKING").find(element) != std::string::npos;
    return device.empty() || lacking ? "cpu" : device;
}

} // namespace

bool on_gpu(const std::string &element)
{
    return device_of(element) != "cpu";
}

bool stamped(const std::string &element)
{
    return on_gpu(element) && dlsym(RTLD_DEFAULT, "simgpu_control") &&
           variable("STATEFUL_TEST_PIXELS").empty();
}

std::string described(const std::string &element)
{
    return "stateful" + element + " device=" + device_of(element) +
           " name=" + element.substr(element.size() - 3);
}

} // namespace rig
