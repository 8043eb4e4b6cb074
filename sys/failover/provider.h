// A place where engines run: the CPU, or one GPU. A new kind of engine is a new Provider.
#pragma once

#include "core/counters.h"
#include "core/decoder_engine.h"
#include "core/encoder_engine.h"
#include "failover/preferences.h"

namespace stateful::failover {

class Provider {
public:
    virtual ~Provider() = default;

    // "cpu", or the render node's path.
    virtual std::string name() const = 0;
    // Null for the CPU.
    virtual std::shared_ptr<va::Display> display() const = 0;

    virtual Result<Capabilities> capabilities(Direction direction, Codec codec) = 0;
    virtual Result<std::unique_ptr<DecoderEngine>> open(const AccessUnit &first, DecoderOptions options) = 0;
    virtual Result<std::unique_ptr<EncoderEngine>> open(const EncoderConfig &config) = 0;
};

constexpr std::string_view cpu_name = "cpu";

// Errc::no_device gives the cause and the remedy.
Result<std::shared_ptr<Provider>> cpu_provider(Counters &counters);
// Adds what the CPU can do with the usual libraries, without loading them. Opening an engine tells more.
void add_cpu_promise(Capabilities &all, Codec codec);
// It works on `shared` if that display is on the node.
Result<std::shared_ptr<Provider>> gpu_provider(const std::string &node,
                                               const std::shared_ptr<va::Display> &shared,
                                               const Listener &listener, Counters &counters);

// The render nodes of Intel GPUs. Errc::no_device says what there is instead.
Result<std::vector<std::string>> gpu_nodes();
// The name under /dev/dri of the node that a link leads to. A path that is of no use stays as it is.
std::string node_at(const std::string &path);
std::string node_of(const va::Display &display);

} // namespace stateful::failover
