// Chooses the device for each stream of one element.
#pragma once

#include "failover/load.h"
#include "failover/provider.h"

#include <functional>
#include <map>
#include <mutex>

namespace stateful::failover {

struct Placement {
    std::shared_ptr<Provider> provider;
    std::unique_ptr<Load> load;

    bool on_gpu() const { return provider->name() != cpu_name; }
};

class DeviceSelector {
public:
    // Opens an engine on the provider, and keeps it.
    using Opener = std::function<Status(Provider &)>;
    // Devices that are not to be tried, each with the reason.
    using Exclusions = std::map<std::string, Error>;

    DeviceSelector(Listener &listener, Counters &counters) : listener_(listener), counters_(counters) {}

    Listener &listener() const { return listener_; }
    Counters &counters() const { return counters_; }

    // Whether the preference names a device that is there.
    Status check();
    // Of all the devices that the preference allows.
    Capabilities capabilities(Direction direction, Codec codec);
    // That of the device in use, which is null for the CPU. Until there is one: `given`, unless the
    // preference names another node, and then that node's.
    std::shared_ptr<va::Display> display(const std::shared_ptr<va::Display> &given = nullptr);
    // As that, or else of the first GPU that the preference allows.
    std::shared_ptr<va::Display> gpu_display();

    // Tries the devices in turn: the neighbours', the present one, the GPUs by load, and last the CPU.
    Result<Placement> place(Size picture, const Opener &open, Exclusions excluded = {});
    // Keeps later streams off a GPU that has failed again and again, for a while.
    void shun(const std::string &device, const Error &reason);

private:
    using Clock = std::chrono::steady_clock;
    struct Shunned {
        Error reason;
        Clock::time_point until;
    };

    Result<std::vector<std::string>> allowed_gpus(const std::string &preference) const;
    Result<std::shared_ptr<Provider>> provider(const std::string &name,
                                               const std::shared_ptr<va::Display> &shared);
    std::optional<Placement> place_on_gpu(std::vector<std::string> nodes, Size picture, const Opener &open,
                                          const Exclusions &excluded, std::vector<Error> &refusals);
    Result<Placement> place_on(std::unique_ptr<Load> load, const std::shared_ptr<va::Display> &shared,
                               const Opener &open);
    void settle_on(const std::shared_ptr<Provider> &provider, const std::string &reason, bool warn);

    Listener &listener_;
    Counters &counters_;

    // Never held while the host or a provider is called.
    std::mutex mutex_;
    std::map<std::string, std::shared_ptr<Provider>> providers_;
    std::shared_ptr<Provider> active_;
    std::map<std::string, Shunned> shunned_;
};

} // namespace stateful::failover
