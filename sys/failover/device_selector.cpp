#include "failover/device_selector.h"

#include "core/lists.h"
#include "core/log.h"
#include "core/stream_limits.h"
#include "failover/recovering_decoder.h"
#include "failover/recovering_encoder.h"

namespace stateful::failover {
namespace {

constexpr std::chrono::minutes block_time{5};

bool allows_cpu(const std::string &preference)
{
    return preference == "auto" || preference == cpu_name;
}

Result<std::vector<std::string>> allowed_gpus(const std::string &preference)
{
    if (preference == "auto" || preference == "gpu")
        return gpu_nodes();
    if (preference == cpu_name)
        return fail(Errc::no_device, "The device property asks for the CPU.");
    // A stray blank or line end is invisible in a message without quotes.
    if (preference.starts_with('/') && uint8_t(preference.back()) > ' ')
        return std::vector{resolve_node(preference)};
    return fail(Errc::invalid, "device is \"", preference,
                "\". It can be auto, gpu, cpu, or a render node's path such as /dev/dri/renderD128.");
}

// What the usual libraries can do. A stream on a GPU should not pay for loading them to ask.
Capabilities assumed_cpu_capabilities(Codec codec, std::vector<std::string> gpu_profiles)
{
    Capabilities assumed{std::move(gpu_profiles), {}, {1, 1}, limits::picture};
    for (const Profile &profile : info_of(codec).profiles)
        assumed.profiles.emplace_back(profile.name);
    return assumed;
}

// A GPU that is recovering from a hang may refuse one session and give the next.
Status open_with_retries(PhysicalDevice &device, const DeviceSelector::Opener &open)
{
    constexpr int tries = 3;
    Status status = open(device);
    for (int i = 1; i < tries && !status && status.error().code == Errc::io; i++)
        status = open(device);
    return status;
}

} // namespace

Capabilities DeviceSelector::capabilities(Direction direction, Codec codec)
{
    const std::string preference = listener_.preferences().device;
    Capabilities all;
    const auto add = [&](const std::string &name) {
        if (const auto device = device_named(name))
            all.merge((*device)->capabilities(direction, codec));
    };
    for (const std::string &node : allowed_gpus(preference).value_or(std::vector<std::string>{}))
        add(node);
    if (allows_cpu(preference) && all.empty())
        add(std::string(cpu_name));
    else if (allows_cpu(preference) && contains(backends(), RunsOn::cpu, &BackendInfo::runs_on))
        all.merge(assumed_cpu_capabilities(codec, all.profiles));
    return all;
}

Result<std::unique_ptr<DecoderEngine>> DeviceSelector::open_decoder(const AccessUnit &first,
                                                                    DecoderOptions options)
{
    auto engine = std::make_unique<RecoveringDecoder>(*this, first, options);
    RETURN_IF_FAILED(engine->start());
    return engine;
}

Result<std::unique_ptr<EncoderEngine>> DeviceSelector::open_encoder(const EncoderConfig &config)
{
    auto engine = std::make_unique<RecoveringEncoder>(*this, config);
    RETURN_IF_FAILED(engine->start());
    return engine;
}

bool DeviceSelector::has_profile(Direction direction, Codec codec, const std::string &profile)
{
    const std::string preference = listener_.preferences().device;
    auto names = allowed_gpus(preference).value_or(std::vector<std::string>{});
    if (allows_cpu(preference))
        names.emplace_back(cpu_name);
    return std::ranges::any_of(names, [&](const std::string &name) {
        const auto device = device_named(name);
        return device && contains((*device)->capabilities(direction, codec).profiles, profile);
    });
}

Status DeviceSelector::check()
{
    const std::string preference = listener_.preferences().device;
    if (preference == cpu_name)
        RETURN_IF_FAILED(device_named(preference));
    if (allows_cpu(preference))
        return {};
    const auto nodes = allowed_gpus(preference);
    RETURN_IF_FAILED(nodes);
    std::vector<Error> refusals;
    for (const std::string &node : *nodes) {
        const auto gpu = device_named(node);
        if (gpu)
            return {};
        refusals.push_back(gpu.error());
    }
    return fail(combined(refusals));
}

std::shared_ptr<va::Display> DeviceSelector::display(const std::shared_ptr<va::Display> &output)
{
    if (const std::lock_guard lock(mutex_); active_)
        return active_->display();
    const std::string preference = listener_.preferences().device;
    if (!preference.starts_with('/'))
        return output;
    const auto named = device_named(resolve_node(preference), output);
    return named ? (*named)->display() : nullptr;
}

std::shared_ptr<va::Display> DeviceSelector::gpu_display()
{
    if (auto in_use = display())
        return in_use;
    const auto nodes = allowed_gpus(listener_.preferences().device);
    for (const std::string &node : nodes.value_or(std::vector<std::string>{}))
        if (const auto gpu = device_named(node))
            return (*gpu)->display();
    return nullptr;
}

Result<Placement> DeviceSelector::select(Size picture, const Opener &open, Exclusions excluded)
{
    const std::string preference = listener_.preferences().device;
    excluded.merge(blocked_devices());

    const auto nodes = allowed_gpus(preference);
    LOG(info, select, "device=", preference,
        ", GPUs to try: ", nodes ? joined(*nodes) : "none. " + nodes.error().message);
    std::vector<Error> refusals;
    // These count even if their node has gone since.
    for (const auto &[device, reason] : excluded) {
        LOG(info, select, device, " is not tried: ", reason.message);
        refusals.push_back(reason);
    }
    if (!nodes)
        refusals.push_back(nodes.error());
    else if (auto on_gpu = select_gpu(*nodes, picture, open, excluded, refusals))
        return std::move(*on_gpu);

    const Error why_not = combined(refusals);
    if (!allows_cpu(preference))
        return fail(why_not.code, why_not.message,
                    why_not.code == Errc::unsupported ? " With device=auto, the CPU is tried too." : "");
    auto on_cpu =
        try_device(std::make_unique<Load>(std::vector{std::string(cpu_name)}, picture), nullptr, open);
    if (!on_cpu && preference != cpu_name)
        return fail(on_cpu.error().code, "On the CPU: ", on_cpu.error().message,
                    " On a GPU: ", why_not.message);
    RETURN_IF_FAILED(on_cpu);
    // A machine with no GPU, or a stream that GPUs cannot do, is normal. A GPU that is broken deserves a
    // warning.
    const bool has_gpu = nodes || !excluded.empty();
    const bool is_broken =
        contains(refusals, Errc::no_device, &Error::code) || why_not.code != Errc::unsupported;
    activate(on_cpu->device, why_not.message, has_gpu && is_broken);
    return on_cpu;
}

void DeviceSelector::block(const std::string &device, const Error &reason)
{
    const std::lock_guard lock(mutex_);
    blocked_.insert_or_assign(device, Block{reason, Clock::now() + block_time});
}

DeviceSelector::Exclusions DeviceSelector::blocked_devices()
{
    Exclusions devices;
    if (!allows_cpu(listener_.preferences().device))
        return devices;
    const std::lock_guard lock(mutex_);
    for (const auto &[device, block] : blocked_)
        if (Clock::now() < block.until)
            devices.emplace(device, block.reason);
    return devices;
}

// A device is opened once, and again only to use a `shared` display on its node.
Result<std::shared_ptr<PhysicalDevice>>
DeviceSelector::device_named(const std::string &name, const std::shared_ptr<va::Display> &shared)
{
    if (const std::lock_guard lock(mutex_); devices_.contains(name)) {
        const auto &known = devices_[name];
        if (!shared || known->display() == shared || node_of(*shared) != known->name())
            return known;
    }
    auto opened = PhysicalDevice::open(name, {shared, counters_.get(), listener_.preferences().watchdog});
    if (const std::lock_guard lock(mutex_); opened)
        devices_[name] = *opened;
    return opened;
}

std::optional<Placement> DeviceSelector::select_gpu(std::vector<std::string> nodes, Size picture,
                                                    const Opener &open, const Exclusions &excluded,
                                                    std::vector<Error> &refusals)
{
    const auto shared = listener_.shared_display();
    std::vector<std::string> preferred;
    if (shared)
        preferred.push_back(node_of(*shared));
    if (const std::lock_guard lock(mutex_); active_)
        preferred.push_back(active_->name());

    while (!nodes.empty()) {
        const auto first = std::ranges::find_first_of(preferred, nodes);
        auto load = std::make_unique<Load>(first == preferred.end() ? nodes : std::vector{*first}, picture);
        const std::string node = load->device();
        std::erase(nodes, node);

        auto placed =
            excluded.contains(node) ? fail(excluded.at(node)) : try_device(std::move(load), shared, open);
        if (placed) {
            activate(placed->device,
                     !refusals.empty()                     ? combined(refusals).message
                     : placed->device->display() == shared ? "A neighbour or the application uses this GPU."
                                                           : "This GPU can do the stream.",
                     contains(refusals, Errc::io, &Error::code));
            return std::move(*placed);
        }
        refusals.push_back(placed.error());
    }
    return std::nullopt;
}

Result<Placement> DeviceSelector::try_device(std::unique_ptr<Load> load,
                                             const std::shared_ptr<va::Display> &shared, const Opener &open)
{
    const auto device = device_named(load->device(), shared);
    if (!device) {
        LOG(info, select, load->device(), " cannot be used: ", device.error().message);
        return fail(device.error());
    }
    RETURN_IF_FAILED(open_with_retries(**device, open));
    return Placement{*device, std::move(load)};
}

void DeviceSelector::activate(const std::shared_ptr<PhysicalDevice> &device, const std::string &reason,
                              bool warn)
{
    std::shared_ptr<PhysicalDevice> previous = device;
    {
        const std::lock_guard lock(mutex_);
        std::swap(previous, active_);
    }
    if (previous && previous->name() == device->name())
        return;
    LOG(info, select, "the stream runs on ", device->name(), ": ", reason);
    if (warn)
        listener_.warn(text("The stream runs on ", device->name(), ". ", reason));
    listener_.device_chosen(device->name(), reason);
}

} // namespace stateful::failover
