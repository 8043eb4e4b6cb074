// The CPU or one GPU, with the back ends that run on it.
#pragma once

#include "backends/backends.h"

namespace stateful::failover {

constexpr std::string_view cpu_name = "cpu";

// As a back end, it hands each stream to the first of its own that takes it.
class PhysicalDevice final : public Backend {
public:
    // `name` is "cpu" or a render node's path. The context's display is used if it is on that node.
    // Errc::no_device gives the cause and the remedy.
    static Result<std::shared_ptr<PhysicalDevice>> open(const std::string &name, BackendContext context);

    const std::string &name() const { return name_; }
    // Null for the CPU.
    const std::shared_ptr<va::Display> &display() const { return display_; }

    Capabilities capabilities(Direction direction, Codec codec) override;
    Result<std::unique_ptr<DecoderEngine>> open_decoder(const AccessUnit &first,
                                                        DecoderOptions options) override;
    Result<std::unique_ptr<EncoderEngine>> open_encoder(const EncoderConfig &config) override;

private:
    template <class Stream, class Open> auto open_first(const Stream &stream, Open open);

    std::string name_;
    std::shared_ptr<va::Display> display_;
    Counters *counters_ = nullptr;
    std::vector<std::pair<const char *, std::unique_ptr<Backend>>> backends_;
    std::vector<Error> unavailable_; // Why its other back ends could not be made.
};

// The render nodes of Intel GPUs. Errc::no_device says what there is instead.
Result<std::vector<std::string>> gpu_nodes();
// The name under /dev/dri of the node that a link leads to. A path that is of no use stays as it is.
std::string resolve_node(const std::string &path);
std::string node_of(const va::Display &display);

// All the messages, with the code of the first error that is not Errc::no_device.
Error combined(const std::vector<Error> &errors);

} // namespace stateful::failover
