// From what an encoder's client has set to what an engine is opened with.
#pragma once

#include "core/encoder_engine.h"

namespace stateful {

// Where the client names none.
constexpr Fraction default_rate{30, 1};

// The format of the OUTPUT queue.
struct SourceFormat {
    PixelFormat pixels = PixelFormat::nv12;
    Size size;
    Colour colour;
    Fraction pixel_aspect;
    FieldOrder field_order = FieldOrder::progressive;
    ChromaSite chroma_site = ChromaSite::unknown;

    bool operator==(const SourceFormat &) const = default;
};

// The profile and level controls, and the colour fields of the CAPTURE format.
struct StreamConstraints {
    std::vector<std::string> profiles; // The encoder picks the one that suits the source. Empty allows any.
    std::vector<std::string> levels;   // Likewise.
    std::optional<Colour> colour;      // By default the source's, as far as the codec allows.
    // Decides between profiles that suit the source equally well. An empty group stands for any profile.
    std::vector<std::vector<std::string>> preferred_profiles;
    bool may_raise_level = false; // If `levels` are too low for the stream. Otherwise that is an error.

    bool operator==(const StreamConstraints &) const = default;
};

struct EncoderSetup {
    Codec codec = Codec::h264;
    SourceFormat source;
    Rect crop;
    Fraction raw_rate, coded_rate;
    StreamConstraints constraints;
    Settings settings;

    Rect crop_bounds() const { return {0, 0, source.size}; }
};

// `offered` has the profiles that the engines make. Errc::invalid names what stands against what.
Result<EncoderConfig> configure(const EncoderSetup &setup, const Capabilities &offered);

// A sentence for the user if the stream keeps less of each picture than the source's format asks for.
std::optional<std::string> loss_of_precision(const EncoderConfig &config);

// Likewise, if a bitrate is so high that it was probably given in bit/s.
std::optional<std::string> implausible_bitrate(const EncoderConfig &config, const Settings &settings);

} // namespace stateful
