// Coded streams as a demuxer gives them, and decoders to feed them to.
#pragma once

#include "elements/rig/engine.h"
#include "elements/rig/harness.h"
#include "elements/rig/marks.h"
#include "elements/rig/pipeline.h"
#include "support/clips.h"

#include <algorithm>
#include <array>
#include <gst/video/video.h>

namespace rig {

using Times = std::vector<GstClockTime>;

constexpr GstClockTime period = 40 * GST_MSECOND;

// What comes out of `filesrc ! elements`.
Frames packets_through(const std::string &file, const std::string &elements);
// With timestamps from 0, and headers in the caps alone.
Frames demuxed(clips::Clip clip);
// With headers in the stream, and caps that say no more than the codec and that each buffer is a frame.
Frames bare(const clips::Clip &clip);
std::string media_type_of(const std::string &codec);

// The packet with other caps, or with a buffer of its own to change.
Frame with_caps(Frame packet, const std::string &caps);
Frame copy_of(Frame packet);
// One after the other, in time too.
Frames joined(const std::vector<Frames> &sections);

template <class T> std::vector<T> part(const std::vector<T> &all, size_t from, size_t to = SIZE_MAX)
{
    CHECK(from <= all.size());
    return {all.begin() + from, all.begin() + std::min(to, all.size())};
}

// Of frames `from` to `to`, at 25 a second.
Times times(size_t from, size_t to);
Times times_of(const Frames &frames);
std::string size_of(const Frame &frame);

class Decoding : public Harness {
public:
    explicit Decoding(const std::string &codec, const std::string &properties = "")
        : Harness(codec + "dec", properties)
    {
    }

    // Sends each packet's caps ahead of it, where they are new. Ends at the first that is refused.
    GstFlowReturn offer(const Frames &packets);
    void feed(const Frames &packets) { CHECK_EQ(offer(packets), GST_FLOW_OK); }
    Frames decode(const Frames &packets);
    // By a still frame.
    void drain();
    void take_video_meta();
};

// Of a run with nothing in its way.
Marks plain_marks(const std::string &codec, const Frames &packets);

} // namespace rig
