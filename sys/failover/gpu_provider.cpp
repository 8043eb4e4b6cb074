#include "failover/provider.h"

#include "backends/vpl/gpu.h"
#include "backends/vpl/jpeg_pair.h"
#include "va/nodes.h"

namespace stateful::failover {

namespace {

class GpuProvider : public Provider {
public:
    GpuProvider(std::shared_ptr<va::Display> display, const Listener &listener, Counters &counters)
        : display_(std::move(display)), listener_(listener), counters_(counters)
    {
    }

    std::string name() const override { return display_->node(); }
    std::shared_ptr<va::Display> display() const override { return display_; }

    Result<Capabilities> capabilities(Direction direction, Codec codec) override
    {
        return vpl::capabilities(display_, codec, direction);
    }

    Result<std::unique_ptr<DecoderEngine>> open(const AccessUnit &first, DecoderOptions options) override
    {
        return vpl::open_decoder(gpu(), first, options);
    }

    Result<std::unique_ptr<EncoderEngine>> open(const EncoderConfig &config) override
    {
        const bool pairs = config.codec == Codec::jpeg && config.settings.depth() > 1;
        return pairs ? vpl::JpegPair::open(gpu(), config) : vpl::open_encoder(gpu(), config);
    }

private:
    vpl::Gpu gpu() const { return {display_, &counters_, listener_.preferences().watchdog}; }

    std::shared_ptr<va::Display> display_;
    const Listener &listener_;
    Counters &counters_;
};

} // namespace

Result<std::shared_ptr<Provider>> gpu_provider(const std::string &node,
                                               const std::shared_ptr<va::Display> &shared,
                                               const Listener &listener, Counters &counters)
{
    if (shared && shared->node() == node)
        return std::make_shared<GpuProvider>(shared, listener, counters);
    const auto display = va::Display::open(node);
    RETURN_IF_FAILED(display);
    return std::make_shared<GpuProvider>(*display, listener, counters);
}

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

std::string node_at(const std::string &path)
{
    return va::usable_node(path).value_or(path);
}

std::string node_of(const va::Display &display)
{
    return display.node();
}

} // namespace stateful::failover
