// An encoder in a harness, fed with numbered pictures.
#pragma once

#include "elements/rig/engine.h"
#include "elements/rig/harness.h"
#include "video.h"

namespace rig {

using Numbers = std::vector<int>;
using Texts = std::vector<std::string>;

// With the encoder that no GPU has.
inline const Texts all_encoders = {"h264", "h265", "vp9", "av1", "jpeg", "vp8"};
inline const Texts video_codecs = {"h264", "h265", "vp9", "av1"}, h26x_codecs = {"h264", "h265"};

class Encoding : public Harness {
public:
    // `downstream` has fields for the coded caps.
    explicit Encoding(const std::string &codec, const std::string &properties = "", const Video &video = {},
                      const std::string &downstream = "");

    const std::string codec;
    bool on_gpu() const { return rig::on_gpu(codec + "enc"); }
    bool stamped() const { return rig::stamped(codec + "enc"); }

    // Sends its caps.
    void use(const Video &video);
    void ask_for(const std::string &downstream);
    // "bitrate=500 b-frames=2", one after the other.
    void change(const std::string &properties);

    // The next picture, with its number and its time. Another buffer may stand in for it.
    BufferPtr next(BufferPtr buffer = nullptr);
    void feed(int count);
    void feed(BufferPtr buffer);
    int fed() const { return int(sources_.size()); }
    const Video &source(int number) const { return sources_.at(number); }

    void force_keyframe(GstClockTime running_time = GST_CLOCK_TIME_NONE, bool from_downstream = true);
    void reset() { g_signal_emit_by_name(element(), "reset"); }
    void begin_drain(bool at_gop_end = false) { g_signal_emit_by_name(element(), "drain", at_gop_end); }
    // Waits for its message.
    Frames drain();
    // The least that it reports.
    GstClockTime latency() const;
    // Feeds it and ends the stream, which must fail.
    std::string error();

private:
    Video video_;
    std::vector<Video> sources_;
};

// The number of the picture, which travels in a meta.
int number_of(const Frame &frame);
Numbers keyframes_of(const Frames &frames);
// The frames of the pictures from `first` to before `end`.
Frames part(Frames frames, int first, int end = INT_MAX);
Frames in_display_order(Frames frames);

// For a codec that has these properties, else nothing.
std::string if_reordering(const std::string &codec, const std::string &properties);
std::string if_video(const std::string &codec, const std::string &properties);

} // namespace rig
