#include "va/driver.h"

#include <algorithm>

namespace stateful::va {
namespace {

bool offers(VADisplay display, VAProfile profile, VAEntrypoint entrypoint)
{
    int count = vaMaxNumEntrypoints(display);
    std::vector<VAEntrypoint> entrypoints(count);
    return vaQueryConfigEntrypoints(display, profile, entrypoints.data(), &count) == VA_STATUS_SUCCESS &&
           std::count(entrypoints.begin(), entrypoints.begin() + count, entrypoint) > 0;
}

} // namespace

SurfaceLimits surface_limits(const Display &display, VAConfigID config)
{
    unsigned count = 0;
    vaQuerySurfaceAttributes(display.handle(), config, nullptr, &count);
    std::vector<VASurfaceAttrib> attributes(count);
    if (vaQuerySurfaceAttributes(display.handle(), config, attributes.data(), &count) != VA_STATUS_SUCCESS)
        return {};
    attributes.resize(count);

    SurfaceLimits limits;
    for (const VASurfaceAttrib &attribute : attributes) {
        const int value = attribute.value.value.i;
        switch (attribute.type) {
        case VASurfaceAttribPixelFormat: limits.fourccs.push_back(value); break;
        case VASurfaceAttribMinWidth: limits.min_size.width = value; break;
        case VASurfaceAttribMinHeight: limits.min_size.height = value; break;
        case VASurfaceAttribMaxWidth: limits.max_size.width = value; break;
        case VASurfaceAttribMaxHeight: limits.max_size.height = value; break;
        default: break;
        }
    }
    return limits;
}

std::optional<EntrypointCaps> ability(const Display &display, VAProfile profile, VAEntrypoint entrypoint)
{
    if (!offers(display.handle(), profile, entrypoint))
        return std::nullopt;
    const auto value_of = [&](VAConfigAttribType type) -> uint32_t {
        VAConfigAttrib attribute{type, VA_ATTRIB_NOT_SUPPORTED};
        vaGetConfigAttributes(display.handle(), profile, entrypoint, &attribute, 1);
        return attribute.value == VA_ATTRIB_NOT_SUPPORTED ? 0 : attribute.value;
    };
    const VAConfigAttribValEncROI regions{.value = value_of(VAConfigAttribEncROI)};
    EntrypointCaps result{entrypoint,
                          {},
                          value_of(VAConfigAttribRTFormat),
                          value_of(VAConfigAttribRateControl),
                          regions.bits.num_roi_regions,
                          regions.bits.roi_rc_qp_delta_support != 0};

    VAConfigID config = VA_INVALID_ID;
    if (vaCreateConfig(display.handle(), profile, entrypoint, nullptr, 0, &config) == VA_STATUS_SUCCESS) {
        result.surfaces = surface_limits(display, config);
        vaDestroyConfig(display.handle(), config);
    }
    return result;
}

} // namespace stateful::va
