// What an element makes for downstream: the stream's own format and size, unless downstream refuses them.
#pragma once

#include "caps/raw_caps.h"
#include "core/picture.h"
#include "core/stream_info.h"

namespace stateful {

struct OutputOptions {
    std::vector<PixelFormat> formats; // The preferred first.
    Size size;
    bool may_scale = false;
    std::vector<Memory> memories;    // The preferred first.
    std::vector<uint64_t> modifiers; // For DMABuf, the preferred first.
    Colour colour;                   // Of the pictures in the first format.
};

struct OutputFormat {
    Memory memory = Memory::system;
    Layout layout;
    Size size;
    Colour colour;
    StructurePtr accepted; // The structure of downstream's caps that takes it.
};

// Nothing if downstream takes none of the options.
std::optional<OutputFormat> choose_output(const GstCaps *downstream, const OutputOptions &options);

// `stream` has the container's values, and `visible` is its size before any scaling.
RawCaps describe_output(const OutputFormat &choice, const StreamInfo &stream, Size visible);

// With what players assume where the stream is silent.
Colour colour_with_defaults(const StreamInfo &stream, const RawFormat &format);

} // namespace stateful
