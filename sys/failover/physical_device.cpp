#include "failover/physical_device.h"

#include "convert/field_weaver.h"
#include "core/log.h"

#if HAVE_VPL
#include "va/nodes.h"
#endif

namespace stateful::failover {

#if HAVE_VPL

Result<std::vector<std::string>> gpu_nodes()
{
    std::vector<std::string> nodes = va::render_nodes();
    if (nodes.empty())
        return fail(Errc::no_device,
                    "There is no render node in /dev/dri. Load the i915 or xe kernel driver, or "
                    "pass /dev/dri into the container, or use device=cpu.");
    const std::string first = nodes.front();
    std::erase_if(nodes, [](const std::string &node) { return !va::is_intel(node); });
    if (nodes.empty())
        RETURN_IF_FAILED(va::Display::open(first));
    return nodes;
}

// clang-format off
std::string resolve_node(const std::string &path) { return va::usable_node(path).value_or(path); }
std::string node_of(const va::Display &display) { return display.node(); }
static auto open_display(const std::string &node) { return va::Display::open(node); }
// clang-format on

#else

Result<std::vector<std::string>> gpu_nodes()
{
    return fail(Errc::no_device, "The plugin was built without its GPU engine. Build it with -Dvpl=enabled.");
}

// clang-format off
std::string resolve_node(const std::string &path) { return path; }
std::string node_of(const va::Display &) { return {}; }
static Result<std::shared_ptr<va::Display>> open_display(const std::string &) { return fail(gpu_nodes().error()); }
// clang-format on

#endif

Error combined(const std::vector<Error> &errors)
{
    Error all{Errc::no_device, {}};
    for (const Error &error : errors) {
        if (all.code == Errc::no_device)
            all.code = error.code;
        if (all.message.find(error.message) == std::string::npos)
            all.message += (all.message.empty() ? "" : " ") + error.message;
    }
    return all;
}

Result<std::shared_ptr<PhysicalDevice>> PhysicalDevice::open(const std::string &name, BackendContext context)
{
    const RunsOn kind = name == cpu_name ? RunsOn::cpu : RunsOn::gpu;
    if (kind == RunsOn::gpu && (!context.display || node_of(*context.display) != name)) {
        const auto display = open_display(name);
        RETURN_IF_FAILED(display);
        context.display = *display;
    }
    const auto device = std::make_shared<PhysicalDevice>();
    device->name_ = context.display ? node_of(*context.display) : name;
    device->display_ = context.display;
    device->counters_ = context.counters;

    std::vector<Error> errors;
    for (const BackendInfo &info : backends()) {
        if (info.runs_on != kind)
            continue;
        if (auto backend = info.make(context))
            device->backends_.emplace_back(info.name, std::move(*backend));
        else
            errors.push_back(backend.error());
    }
    device->unavailable_ = errors;
    if (!device->backends_.empty())
        return device;
    if (!errors.empty())
        return fail(combined(errors));
    return fail(Errc::no_device,
                "The plugin was built without its CPU engine. Build it with -Dlibav=enabled.");
}

Capabilities PhysicalDevice::capabilities(Direction direction, Codec codec)
{
    Capabilities all;
    for (const auto &[library, backend] : backends_)
        all.merge(backend->capabilities(direction, codec));
    return all;
}

template <class Stream, class Open> auto PhysicalDevice::open_first(const Stream &stream, Open open)
{
    std::vector<Error> errors = unavailable_;
    for (const auto &[library, backend] : backends_) {
        auto engine = open(*backend);
        if (engine) {
            LOG(info, select, name_, " (", library, ") opened an engine for ", stream);
            return engine;
        }
        // A back end gives no reason for a stream that is none of its business.
        if (engine.error().message.empty())
            continue;
        LOG(info, select, name_, " (", library, ") refused ", stream, ": ", engine.error().message);
        errors.push_back(engine.error());
    }
    if (errors.empty())
        errors.push_back({Errc::unsupported, text("This build has no library for ", stream, " on ", name_,
                                                  ". Enable its Meson option.")});
    return std::invoke_result_t<Open, Backend &>(fail(combined(errors)));
}

Result<std::unique_ptr<DecoderEngine>> PhysicalDevice::open_decoder(const AccessUnit &first,
                                                                    DecoderOptions options)
{
    auto engine = open_first(first.stream->coded,
                             [&](Backend &backend) { return backend.open_decoder(first, options); });
    if (engine && first.stream->coded.separate_fields)
        return convert::weave_fields(std::move(*engine), *counters_);
    return engine;
}

Result<std::unique_ptr<EncoderEngine>> PhysicalDevice::open_encoder(const EncoderConfig &config)
{
    return open_first(config, [&](Backend &backend) { return backend.open_encoder(config); });
}

} // namespace stateful::failover
