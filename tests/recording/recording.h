// Encodes numbered pictures into the rest of a pipeline, while things happen to the encoder.
#pragma once

#include "elements/encoders/video.h"
#include "elements/rig/pipeline.h"

namespace recording {

using Texts = std::vector<std::string>;

struct Step {
    // Before the step's first frame: "reset", or properties as in a pipeline. Those that the element lacks
    // are left out.
    std::string change;
    int frames = 3;
    rig::Video video;
};
using Steps = std::vector<Step>;

// A change of each property, and a reset.
Steps every_change();

class Recording : public rig::Pipeline {
public:
    // `tail` follows the encoder in the pipeline's description.
    Recording(const std::string &codec, const std::string &properties, const std::string &tail);
    ~Recording() { enter(GST_STATE_NULL); }

    // To the end of the stream, which must come without an error.
    void record(const Steps &steps);
    // The devices that the encoder has started on, in order.
    Texts devices() const;
    // The number of the first frame that did not come from the simulated GPU. All that follow are the same.
    size_t first_true() const;

    const std::string codec;
    std::vector<rig::Video> sources; // Of each frame.
    rig::Watch coded;                // At the encoder's source pad.

private:
    void apply(const std::string &change);
};

// Plays a pipeline whose appsrc "source" gets these buffers, with these caps if they are given.
void replay(rig::Pipeline &pipeline, const rig::Frames &frames, GstCaps *caps = nullptr);
// Whether the simulated GPU has coded it.
bool is_simulated(const rig::Frame &coded);

} // namespace recording
