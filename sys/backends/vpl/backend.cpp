#include "backends/vpl/backend.h"

#include "backends/vpl/gpu.h"
#include "backends/vpl/jpeg_pair.h"

namespace stateful::vpl {
namespace {

class VplBackend final : public Backend {
public:
    explicit VplBackend(Gpu gpu) : gpu_(std::move(gpu)) {}

    Capabilities capabilities(Direction direction, Codec codec) override
    {
        return vpl::capabilities(gpu_.display, codec, direction).value_or(Capabilities{});
    }

    Result<std::unique_ptr<DecoderEngine>> open_decoder(const AccessUnit &first,
                                                        DecoderOptions options) override
    {
        return vpl::open_decoder(gpu_, first, options);
    }

    Result<std::unique_ptr<EncoderEngine>> open_encoder(const EncoderConfig &config) override
    {
        const bool pairs = config.codec == Codec::jpeg && config.settings.depth() > 1;
        return pairs ? JpegPair::open(gpu_, config) : vpl::open_encoder(gpu_, config);
    }

private:
    const Gpu gpu_;
};

} // namespace

Result<std::unique_ptr<Backend>> make_backend(const BackendContext &context)
{
    return std::make_unique<VplBackend>(context);
}

} // namespace stateful::vpl
