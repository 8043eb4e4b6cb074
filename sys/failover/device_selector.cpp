#include "failover/device_selector.h"
#include "core/lists.h"

namespace stateful::failover {
namespace {

constexpr std::chrono::minutes shunning_time{5};

bool allows_cpu(const std::string &preference)
{
    return preference == "auto" || preference == cpu_name;
}

// A GPU that is busy with a hang may refuse a session and give the next.
Status open_with_patience(Provider &provider, const DeviceSelector::Opener &open)
{
    constexpr int tries = 3;
    Status status = open(provider);
    for (int i = 1; i < tries && !status && status.error().code == Errc::io; i++)
        status = open(provider);
    return status;
}

// Every GPU's reason, with the code of the first one that could be used at all.
Error combined(const std::vector<Error> &refusals)
{
    Error all{Errc::no_device, {}};
    for (const Error &refusal : refusals) {
        if (all.code == Errc::no_device)
            all.code = refusal.code;
        if (all.message.find(refusal.message) == std::string::npos)
            all.message += (all.message.empty() ? "" : " ") + refusal.message;
    }
    return all;
}

} // namespace

Status DeviceSelector::check()
{
    const std::string preference = listener_.preferences().device;
    if (preference == cpu_name)
        RETURN_IF_FAILED(provider(preference, nullptr));
    if (allows_cpu(preference))
        return {};
    const auto nodes = allowed_gpus(preference);
    RETURN_IF_FAILED(nodes);
    std::vector<Error> refusals;
    for (const std::string &node : *nodes) {
        const auto gpu = provider(node, nullptr);
        if (gpu)
            return {};
        refusals.push_back(gpu.error());
    }
    return fail(combined(refusals));
}

Capabilities DeviceSelector::capabilities(Direction direction, Codec codec)
{
    const std::string preference = listener_.preferences().device;
    Capabilities all;
    const auto add = [&](const std::string &name) {
        if (const auto device = provider(name, nullptr))
            all.merge((*device)->capabilities(direction, codec).value_or(Capabilities{}));
    };
    for (const std::string &node : allowed_gpus(preference).value_or(std::vector<std::string>{}))
        add(node);
    if (allows_cpu(preference) && all.empty())
        add(std::string(cpu_name));
    else if (allows_cpu(preference))
        add_cpu_promise(all, codec);
    return all;
}

std::shared_ptr<va::Display> DeviceSelector::display(const std::shared_ptr<va::Display> &given)
{
    if (const std::lock_guard lock(mutex_); active_)
        return active_->display();
    const std::string preference = listener_.preferences().device;
    if (!preference.starts_with('/'))
        return given;
    const auto named = provider(node_at(preference), given);
    return named ? (*named)->display() : nullptr;
}

std::shared_ptr<va::Display> DeviceSelector::gpu_display()
{
    if (auto in_use = display())
        return in_use;
    for (const std::string &node :
         allowed_gpus(listener_.preferences().device).value_or(std::vector<std::string>{}))
        if (const auto gpu = provider(node, nullptr))
            return (*gpu)->display();
    return nullptr;
}

Result<Placement> DeviceSelector::place(Size picture, const Opener &open, Exclusions excluded)
{
    const std::string preference = listener_.preferences().device;
    if (const std::lock_guard lock(mutex_); allows_cpu(preference))
        for (const auto &[device, shunned] : shunned_)
            if (Clock::now() < shunned.until)
                excluded.emplace(device, shunned.reason);

    const auto nodes = allowed_gpus(preference);
    std::vector<Error> refusals;
    // These count even if their node has gone since.
    for (const auto &[device, reason] : excluded)
        refusals.push_back(reason);
    if (!nodes)
        refusals.push_back(nodes.error());
    else if (auto on_gpu = place_on_gpu(*nodes, picture, open, excluded, refusals))
        return std::move(*on_gpu);

    const Error why_not = combined(refusals);
    if (!allows_cpu(preference))
        return fail(why_not.code, why_not.message,
                    why_not.code == Errc::unsupported ? " With device=auto, the CPU is tried too." : "");
    auto on_cpu =
        place_on(std::make_unique<Load>(std::vector{std::string(cpu_name)}, picture), nullptr, open);
    if (!on_cpu && preference != cpu_name)
        return fail(on_cpu.error().code, "On the CPU: ", on_cpu.error().message,
                    " On a GPU: ", why_not.message);
    RETURN_IF_FAILED(on_cpu);
    // It is worth a warning if an Intel GPU is there and could be of use.
    settle_on(on_cpu->provider, why_not.message,
              (nodes || !excluded.empty()) &&
                  (contains(refusals, Errc::no_device, &Error::code) || why_not.code != Errc::unsupported));
    return on_cpu;
}

void DeviceSelector::shun(const std::string &device, const Error &reason)
{
    const std::lock_guard lock(mutex_);
    shunned_.insert_or_assign(device, Shunned{reason, Clock::now() + shunning_time});
}

Result<std::vector<std::string>> DeviceSelector::allowed_gpus(const std::string &preference) const
{
    if (preference == "auto" || preference == "gpu")
        return gpu_nodes();
    if (preference == cpu_name)
        return fail(Errc::no_device, "The device property asks for the CPU.");
    if (preference.starts_with('/'))
        return std::vector{node_at(preference)};
    return fail(Errc::invalid, "device is \"", preference,
                "\". It can be auto, gpu, cpu, or a render node's path such as /dev/dri/renderD128.");
}

Result<std::shared_ptr<Provider>> DeviceSelector::provider(const std::string &name,
                                                           const std::shared_ptr<va::Display> &shared)
{
    if (const std::lock_guard lock(mutex_); providers_.contains(name)) {
        const auto &known = providers_[name];
        if (!shared || known->display() == shared || node_of(*shared) != known->name())
            return known;
    }
    auto made = name == cpu_name ? cpu_provider(counters_) : gpu_provider(name, shared, listener_, counters_);
    if (const std::lock_guard lock(mutex_); made)
        providers_[name] = *made;
    return made;
}

std::optional<Placement> DeviceSelector::place_on_gpu(std::vector<std::string> nodes, Size picture,
                                                      const Opener &open, const Exclusions &excluded,
                                                      std::vector<Error> &refusals)
{
    const auto neighbour = listener_.neighbour();
    std::vector<std::string> favourites;
    if (neighbour)
        favourites.push_back(node_of(*neighbour));
    if (const std::lock_guard lock(mutex_); active_)
        favourites.push_back(active_->name());

    while (!nodes.empty()) {
        const auto favourite = std::ranges::find_first_of(favourites, nodes);
        auto load =
            std::make_unique<Load>(favourite == favourites.end() ? nodes : std::vector{*favourite}, picture);
        const std::string node = load->device();
        std::erase(nodes, node);

        auto placed =
            excluded.contains(node) ? fail(excluded.at(node)) : place_on(std::move(load), neighbour, open);
        if (placed) {
            const bool shared = neighbour && placed->provider->display() == neighbour;
            settle_on(placed->provider,
                      !refusals.empty() ? combined(refusals).message
                      : shared          ? "A neighbour or the application uses this GPU."
                                        : "This GPU can do the stream.",
                      contains(refusals, Errc::io, &Error::code));
            return std::move(*placed);
        }
        refusals.push_back(placed.error());
    }
    return std::nullopt;
}

Result<Placement> DeviceSelector::place_on(std::unique_ptr<Load> load,
                                           const std::shared_ptr<va::Display> &shared, const Opener &open)
{
    const auto device = provider(load->device(), shared);
    RETURN_IF_FAILED(device);
    RETURN_IF_FAILED(open_with_patience(**device, open));
    return Placement{*device, std::move(load)};
}

void DeviceSelector::settle_on(const std::shared_ptr<Provider> &provider, const std::string &reason,
                               bool warn)
{
    std::shared_ptr<Provider> previous = provider;
    {
        const std::lock_guard lock(mutex_);
        std::swap(previous, active_);
    }
    if (previous && previous->name() == provider->name())
        return;
    if (warn)
        listener_.warn(text("The stream runs on ", provider->name(), ". ", reason));
    listener_.device_chosen(provider->name(), reason);
}

} // namespace stateful::failover
