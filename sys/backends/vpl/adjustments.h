// Compares what an encoder was asked for with what the runtime has made of it.
#pragma once

#include "backends/vpl/encode_parameters.h"

namespace stateful::vpl {

// A sentence for each setting that is in force with another value.
std::vector<std::string> adjustments(Codec codec, const Settings &asked, const Settings &in_force);
EncoderTraits traits_of(const EncoderConfig &config, const EncodePath &path,
                        const EncodeParameters &parameters);
// Errc::unsupported if the stream would not be the one that the configuration describes.
Status check_essentials(const EncoderConfig &config, const EncodeParameters &asked,
                        const EncodeParameters &in_force);

// Why the runtime would not start.
Error explain_refusal(const EncoderConfig &config, mfxStatus status);

} // namespace stateful::vpl
