#include "kernel/gpus.h"

#include "gpu/knobs.h"
#include "gpu/nodes.h"

namespace fakei915 {
namespace {

using simgpu::Tiling;

// meson.build has these ids too.
constexpr Gpu gpus[] = {
    {"tiger-lake", 0x9a49, 1, Tiling::y, false}, // Revision 0 has no AV1.
    {"alder-lake-n", 0x46d0, 1, Tiling::y, false},
    {"arc", 0x56a0, 8, Tiling::four, true},
    {"meteor-lake", 0x7d55, 8, Tiling::four, false},
};

const Gpu &named(const std::string &name)
{
    for (const Gpu &candidate : gpus)
        if (candidate.name == name)
            return candidate;
    simgpu::abort_with("There is no GPU \"" + name +
                       "\". Choose tiger-lake, alder-lake-n, arc or meteor-lake.");
}

} // namespace

const Gpu &gpu()
{
    static const std::string name = simgpu::text_knob("FAKEI915_GPU");
    static const Gpu &chosen = named(name);
    return chosen;
}

} // namespace fakei915

uint16_t simgpu::intel_device_id()
{
    return fakei915::gpu().device_id;
}
