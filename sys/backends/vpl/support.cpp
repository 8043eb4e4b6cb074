#include "backends/vpl/support.h"

#include "backends/vpl/gpu.h"
#include "backends/vpl/session.h"
#include "core/lists.h"
#include "core/log.h"
#include "va/formats.h"

#include <algorithm>

namespace stateful::vpl {
namespace {

bool takes(const va::EntrypointCaps &ability, PixelFormat pixels)
{
    return ability.render_targets & va::surface_format(pixels)->render_target;
}

Capabilities driver_capabilities(const va::Display &display, Codec codec, Direction direction)
{
    Capabilities all;
    for (const GpuProfile &profile : gpu_profiles()) {
        if (profile.codec != codec || (direction == Direction::encode && !find_profile(codec, profile.name)))
            continue;
        for (const va::EntrypointCaps &ability : abilities(display, profile, direction)) {
            Capabilities one{
                {std::string(profile.name)}, {}, ability.surfaces.min_size, ability.surfaces.max_size};
            std::ranges::copy_if(profile.formats, std::back_inserter(one.formats),
                                 [&](PixelFormat pixels) { return takes(ability, pixels); });
            all.merge(one);
        }
    }
    return all;
}

// A runtime may be built without a codec that the driver has. Given no parameters, Query says only that.
Result<bool> runtime_has(const std::shared_ptr<va::Display> &display, Codec codec, Direction direction)
{
    const auto session = Session::open(display);
    RETURN_IF_FAILED(session);
    LOG(info, vpl, display->node(), " has a runtime of API ", (*session)->version().Major, '.',
        (*session)->version().Minor);
    // The VP8 decoder refuses to be asked so, even where it works.
    if (codec == Codec::vp8)
        return true;
    mfxVideoParam answer{};
    answer.mfx.CodecId = gpu_codec(codec).id;
    const auto query = direction == Direction::decode ? MFXVideoDECODE_Query : MFXVideoENCODE_Query;
    return query((*session)->handle(), nullptr, &answer) != MFX_ERR_UNSUPPORTED;
}

} // namespace

std::vector<va::EntrypointCaps> abilities(const va::Display &display, const GpuProfile &profile,
                                          Direction direction)
{
    const auto entrypoints =
        direction == Direction::decode
            ? std::vector{VAEntrypointVLD}
            : std::vector{VAEntrypointEncSliceLP, VAEntrypointEncSlice, VAEntrypointEncPicture};
    std::vector<va::EntrypointCaps> found;
    for (const VAEntrypoint entrypoint : entrypoints)
        if (auto ability = va::ability(display, profile.va, entrypoint))
            found.push_back(std::move(*ability));
    return found;
}

Result<Support> find_support(const va::Display &display, Direction direction, Codec codec,
                             std::string_view profile, Sampling sampling, Size size)
{
    const std::string cannot =
        text("The GPU of ", display.node(), " cannot ",
             direction == Direction::decode ? "decode " : "encode ", info_of(codec).title);
    const GpuProfile *known = find_gpu_profile(codec, profile);
    auto usable = known ? abilities(display, *known, direction) : std::vector<va::EntrypointCaps>();
    if (!known || usable.empty()) {
        const std::string others = joined(driver_capabilities(display, codec, direction).profiles);
        if (others.empty())
            return fail(Errc::unsupported, cannot, ".");
        return fail(Errc::unsupported, cannot, " in profile ", profile, ". Its profiles are: ", others, ".");
    }

    const auto pixels = format_for(*known, sampling);
    std::erase_if(usable,
                  [&](const va::EntrypointCaps &ability) { return !pixels || !takes(ability, *pixels); });
    if (!pixels || usable.empty())
        return fail(Errc::unsupported, cannot, " of profile ", profile, " in ", sampling, ".");

    const va::SurfaceLimits limits = usable.front().surfaces;
    std::erase_if(usable, [&](const va::EntrypointCaps &ability) {
        return !ability.surfaces.min_size.fits_in(size) || !size.fits_in(ability.surfaces.max_size);
    });
    if (usable.empty())
        return fail(Errc::unsupported, cannot, " at ", size, ". Its sizes run from ", limits.min_size, " to ",
                    limits.max_size, ".");
    return Support{known, *pixels, std::move(usable)};
}

Result<Capabilities> capabilities(const std::shared_ptr<va::Display> &display, Codec codec,
                                  Direction direction)
{
    struct Probe {
        std::weak_ptr<va::Display> display;
        Codec codec;
        Direction direction;
        Capabilities found;
    };
    static std::mutex mutex;
    static std::vector<Probe> probes;

    std::lock_guard lock(mutex);
    std::erase_if(probes, [](const Probe &probe) { return probe.display.expired(); });
    for (const Probe &probe : probes)
        if (probe.display.lock() == display && probe.codec == codec && probe.direction == direction)
            return probe.found;

    const auto offered = runtime_has(display, codec, direction);
    RETURN_IF_FAILED(offered);
    probes.push_back({display, codec, direction,
                      *offered ? driver_capabilities(*display, codec, direction) : Capabilities()});
    return probes.back().found;
}

} // namespace stateful::vpl
