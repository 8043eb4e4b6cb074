// The oneVPL engine: one element's use of one GPU.
#pragma once

#include "core/counters.h"
#include "core/decoder_engine.h"
#include "core/encoder_engine.h"
#include "va/display.h"

#include <chrono>

namespace stateful::vpl {

// What every engine on a GPU is opened with.
struct Gpu {
    std::shared_ptr<va::Display> display;
    Counters *counters = nullptr;
    // A picture that takes longer loses the engine.
    std::chrono::milliseconds watchdog{10'000};
};

// Probed once for a display, codec and direction. It may be called from any thread.
Result<Capabilities> capabilities(const std::shared_ptr<va::Display> &display, Codec codec,
                                  Direction direction);

// Each engine has a session of its own, and destroying it ends promptly even if the GPU never answers.
// Errc::no_device: no runtime. Errc::unsupported names what cannot be done. Errc::io: another try may work.
Result<std::unique_ptr<DecoderEngine>> open_decoder(const Gpu &gpu, const AccessUnit &first,
                                                    DecoderOptions options);
// It takes any picture: from host memory or another GPU by one copy, in another format through VPP.
Result<std::unique_ptr<EncoderEngine>> open_encoder(const Gpu &gpu, const EncoderConfig &config);

} // namespace stateful::vpl
