// What the converter makes of its input, given what downstream takes.
#pragma once

#include "caps/output_choice.h"
#include "converter/options.h"

namespace stateful {

// All that a plan depends on, besides downstream.
struct ConverterInput {
    std::shared_ptr<GstCaps> caps;
    Size visible;             // That of the caps, unless a GstVideoCropMeta says otherwise.
    ConverterOptions options; // With the direction that `auto` stands for.

    bool operator==(const ConverterInput &) const = default;
};

struct Plan {
    enum Scan { as_it_is, frame_rate, field_rate }; // The last two deinterlace.

    ConverterInput input;
    RawCaps raw; // The input's caps.
    Rect crop;   // Within the visible part.
    Conversion conversion;
    Scan scan = as_it_is;
    CapsPtr accepted;    // Downstream's caps, with all but the format and the memory fixed.
    StructurePtr chosen; // One structure of them.
    CapsPtr untouched;   // The output's caps if there is nothing to do, and otherwise null.

    bool deinterlaces() const { return scan != as_it_is; }
    RawFormat source() const { return {raw.layout.pixels, input.visible, crop}; }
    CapsPtr output_caps(Memory memory, Layout layout) const;
};

// `memories` are those that the output may be in, the preferred first. An error names what cannot be done.
Result<Plan> make_plan(const ConverterInput &input, const GstCaps *downstream, OutputOptions memories);

} // namespace stateful
