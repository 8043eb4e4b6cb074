// The simulated GPU at its strictest, and judges that look at every byte of a picture.
#pragma once

#include "core/geometry.h"
#include "elements/rig/harness.h"
#include "elements/rig/marks.h"
#include "elements/rig/pipeline.h"
#include "support/clips.h"

#include <gst/allocators/allocators.h>
#include <gst/video/video.h>
#include <simgpu/control.h>

namespace rig {

using simgpu::counter;
using Texts = std::vector<std::string>;

// Surfaces are tiled, and pictures take time. The test fails if a surface is misused while this lives.
struct Simulator {
    explicit Simulator(const char *nodes = "arc", bool tiling = true);
    ~Simulator();
};

// How often the CPU has mapped or copied a surface.
long cpu_touches();
// "/dev/dri/renderD128" for 0.
std::string node(int index);

// A clip, and what FFmpeg gets from it. It must be made while the first node is usable.
struct Sample {
    explicit Sample(const clips::Clip &clip = {"h264"});
    // The start of a pipeline that ends in a decoder named "dec".
    std::string decoded(const std::string &properties = "") const;
    // Elementary streams, one after the other.
    Sample operator+(const Sample &next) const;

    std::string codec, file;
    Marks marks;
};

// The GPU has no 10-bit H.264, so the CPU decodes this, and its marks are of true pixels.
Sample cpu_sample();

inline const std::string va_memory = "VAMemory", dmabuf = "DMABuf", system_memory = "SystemMemory";
inline const Texts memories = {va_memory, dmabuf, system_memory};

// From GStreamer 1.24, caps name a DMABuf's modifier. Before, it is linear.
constexpr bool has_drm_caps = GST_CHECK_VERSION(1, 24, 0);
inline const std::string tile_4 = ":0x0100000000000009", tile_y = ":0x0100000000000002";

std::string caps_in(const std::string &memory, const std::string &format = "NV12");
std::string memory_of(const Frame &frame);
// Sinks that take a GstVideoMeta, and that do not.
inline const std::string meta_sink = " ! fakevideosink sync=false name=sink",
                         plain_sink = " ! fakesink name=sink";

// The NV12 planes, without padding, that the simulator paints for a lineage.
std::string painted(uint32_t lineage, Size size);
Marks lineages_up_to(uint32_t count);

// As `mark_of`, in any linear memory. A stamped picture that is not whole has the mark "spoilt".
std::string whole_mark_of(const Frame &frame);
Marks whole_marks_of(const Frames &frames);

// What the simulated encoder says of a picture that it was given.
struct Input {
    Size size;
    uint32_t crc = 0;
    std::string head;

    // The lineage alone, which outlasts a conversion.
    std::string mark() const;
    std::string whole_mark() const;
};
// In the order of their timestamps.
std::vector<Input> inputs_of(Frames coded);
Marks whole_marks_of_inputs(const Frames &coded);
Marks marks_of_inputs(const Frames &coded);
uint32_t crc_of(const std::string &bytes);

} // namespace rig
