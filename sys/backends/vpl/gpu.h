// The oneVPL engine: one element's use of one GPU.
#pragma once

#include "core/backend.h"
#include "va/display.h"

namespace stateful::vpl {

// What every engine on a GPU is opened with.
using Gpu = BackendContext;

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
