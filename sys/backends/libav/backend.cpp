#include "backends/libav/backend.h"

#include "backends/libav/libav.h"

namespace stateful::libav {
namespace {

class LibavBackend final : public Backend {
public:
    explicit LibavBackend(Counters &counters) : counters_(counters) {}

    Capabilities capabilities(Direction direction, Codec codec) override
    {
        return direction == Direction::decode && load() ? decoder_capabilities(codec) : Capabilities{};
    }

    Result<std::unique_ptr<DecoderEngine>> open_decoder(const AccessUnit &first,
                                                        DecoderOptions options) override
    {
        RETURN_IF_FAILED(load());
        return libav::open_decoder(first, options, counters_);
    }

private:
    Counters &counters_;
};

} // namespace

Result<std::unique_ptr<Backend>> make_backend(const BackendContext &context)
{
    return std::make_unique<LibavBackend>(*context.counters);
}

} // namespace stateful::libav
