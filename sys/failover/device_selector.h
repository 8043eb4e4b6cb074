// Chooses the GPU or the CPU for each stream of one element.
#pragma once

#include "failover/load.h"
#include "failover/physical_device.h"

#include <functional>
#include <map>
#include <mutex>

namespace stateful::failover {

// The device that a stream runs on.
struct Placement {
    std::shared_ptr<PhysicalDevice> device;
    std::unique_ptr<Load> load;
};

// As a back end, it stands for all the devices that the `device` property allows, and its engines recover
// from the loss of a GPU.
class DeviceSelector final : public Backend {
public:
    // Opens an engine on the device, and keeps it.
    using Opener = std::function<Status(PhysicalDevice &)>;
    // Devices that are not to be tried, each with the reason.
    using Exclusions = std::map<std::string, Error>;

    DeviceSelector(Listener &listener, std::shared_ptr<Counters> counters)
        : listener_(listener), counters_(std::move(counters))
    {
    }

    Capabilities capabilities(Direction direction, Codec codec) override;
    Result<std::unique_ptr<DecoderEngine>> open_decoder(const AccessUnit &first,
                                                        DecoderOptions options) override;
    Result<std::unique_ptr<EncoderEngine>> open_encoder(const EncoderConfig &config) override;

    Listener &listener() const { return listener_; }
    Counters &counters() const { return *counters_; }

    // Whether an allowed device lists the profile. It loads the CPU's libraries if no GPU does.
    bool has_profile(Direction direction, Codec codec, const std::string &profile);
    // Whether the `device` property names a device that is there.
    Status check();
    // The display of the device in use, which is null for the CPU. Until a device is chosen it is `output`,
    // or that of the node which the `device` property names.
    std::shared_ptr<va::Display> display(const std::shared_ptr<va::Display> &output = nullptr);
    // As `display`, or else that of the first allowed GPU.
    std::shared_ptr<va::Display> gpu_display();

    // Tries the devices in turn: the neighbours', the present one, the GPUs by load, and last the CPU.
    Result<Placement> select(Size picture, const Opener &open, Exclusions excluded = {});
    // Keeps later streams off a GPU that has failed again and again, for a while.
    void block(const std::string &device, const Error &reason);
    // Empty unless the CPU may take over.
    Exclusions blocked_devices();

private:
    using Clock = std::chrono::steady_clock;
    struct Block {
        Error reason;
        Clock::time_point until;
    };

    Result<std::shared_ptr<PhysicalDevice>>
    device_named(const std::string &name, const std::shared_ptr<va::Display> &shared = nullptr);
    std::optional<Placement> select_gpu(std::vector<std::string> nodes, Size picture, const Opener &open,
                                        const Exclusions &excluded, std::vector<Error> &refusals);
    Result<Placement> try_device(std::unique_ptr<Load> load, const std::shared_ptr<va::Display> &shared,
                                 const Opener &open);
    void activate(const std::shared_ptr<PhysicalDevice> &device, const std::string &reason, bool warn);

    Listener &listener_;
    std::shared_ptr<Counters> counters_;

    // Never held while the listener or a back end is called.
    std::mutex mutex_;
    std::map<std::string, std::shared_ptr<PhysicalDevice>> devices_;
    std::shared_ptr<PhysicalDevice> active_;
    std::map<std::string, Block> blocked_;
};

} // namespace stateful::failover
