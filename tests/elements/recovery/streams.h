// Short streams to feed a harness with, and what is compared of the frames that come out.
#pragma once

#include "elements/rig/engine.h"
#include "elements/rig/harness.h"
#include "elements/rig/marks.h"
#include "support/clips.h"

#include <atomic>
#include <span>

namespace rig {

// The codecs that the simulated GPU decodes.
inline const std::vector<std::string> gpu_decoded_codecs = {"h264", "h265", "vp9", "av1", "mpeg2", "jpeg"};
constexpr GstClockTime frame_time = GST_SECOND / 25;

struct Packet {
    std::string bytes;
    GstClockTime pts = GST_CLOCK_TIME_NONE;
    unsigned flags = 0; // GstBufferFlags

    bool is_keyframe() const { return !(flags & GST_BUFFER_FLAG_DELTA_UNIT); }
    BufferPtr buffer() const;
};
using Packets = std::vector<Packet>;

// One for each frame, in decoding order, with headers on every keyframe. Times begin at frame `first`.
Packets packets_of(clips::Clip clip, int first = 0);
// For those packets, at any size.
std::string caps_of(const std::string &codec);
// These stop at the first refusal, and give it.
GstFlowReturn push(Harness &decoder, std::span<const Packet> packets);
// Each frame's pixels tell its number. Those from `first` to before `end` are pushed.
GstFlowReturn push_raw(Harness &encoder, int first, int end, int width = 176, int height = 144);

// All that a decoder holds is out when this returns, and the stream may go on.
void drain(Harness &decoder);
Frames decode(const std::string &codec, const Packets &packets, const std::string &properties = "");

// "7:MARK" for the frame at time 7, with "!" if it is flagged as damaged.
std::string timed_mark_of(const Frame &frame);
Marks timed_marks_of(const Frames &frames);
// The value of `name=` in each record that the simulated encoder has left in the bytes.
std::vector<std::string> records_in(const std::string &bytes, const std::string &name);

// Counts the keyframe requests that the element sends upstream.
class KeyframeRequests {
public:
    explicit KeyframeRequests(GstElement *element);
    ~KeyframeRequests() { gst_pad_remove_probe(pad_.get(), probe_); }

    int count() const { return *count_; }

private:
    std::shared_ptr<std::atomic<int>> count_ = std::make_shared<std::atomic<int>>();
    ObjectPtr<GstPad> pad_;
    gulong probe_;
};

} // namespace rig

// For checks in a loop: `where` tells which round has failed.
#define CHECK_IN(where, actual, ...)                                                                         \
    check::equal((actual), (__VA_ARGS__), ((where) + ": " #actual).c_str(), __FILE__, __LINE__)
