// Keeps what passes a pad, and what is posted on a bus, for a test to wait on and look at.
#pragma once

#include "interop/gst_ptr.h"
#include "support/check.h"

#include <condition_variable>
#include <functional>
#include <mutex>

namespace rig {

using namespace stateful;

// A buffer, with the caps and the segment that it came in.
struct Frame {
    std::shared_ptr<GstBuffer> buffer;
    std::shared_ptr<GstCaps> caps;
    GstSegment segment{};

    GstClockTime pts() const { return GST_BUFFER_PTS(buffer.get()); }
    GstClockTime running_time() const;
    bool has(unsigned flag) const { return GST_BUFFER_FLAG_IS_SET(buffer.get(), flag); }
    std::string bytes() const;
    // As gst-launch-1.0 would print it; empty if the caps do not have it.
    std::string field(const char *name) const;
};
using Frames = std::vector<Frame>;

// One value of each frame.
template <class Get> auto each(const Frames &frames, Get get)
{
    std::vector<std::decay_t<std::invoke_result_t<Get, const Frame &>>> values;
    values.reserve(frames.size());
    for (const Frame &frame : frames)
        values.push_back(std::invoke(get, frame));
    return values;
}

// It must outlive the streaming threads of what it watches. A wait that never ends fails by the test's
// timeout.
class Watch {
public:
    void watch(GstPad *pad);
    void watch(GstBus *bus);

    // Those since the last flush or `take_frames`.
    Frames frames() const;
    Frames take_frames();
    // These two fail the test on an error message.
    Frames await_frames(size_t count);
    void await_messages(const std::string &name, size_t count = 1);
    // Until EOS or an error. Gives the error's text, or nothing.
    std::string await_end();

    std::vector<std::string> errors() const;
    std::vector<std::string> warnings() const;
    // By the name of an element message's structure, or of a message's type: "segment-done".
    std::vector<std::shared_ptr<GstMessage>> messages(const std::string &name) const;
    void forget_messages();

    // Sees each frame in the streaming thread. If it returns false, the frame is not kept.
    std::function<bool(const Frame &)> on_frame;

private:
    void await(const std::function<bool()> &condition);
    void note(GstPad *pad, GstPadProbeInfo *info);
    std::vector<std::string> texts(const char *type, decltype(gst_message_parse_error) parse) const;

    mutable std::recursive_mutex mutex_;
    std::condition_variable_any changed_;
    Frames frames_;
    std::vector<std::shared_ptr<GstMessage>> messages_;
    bool at_eos_ = false, eos_is_posted_ = false;
};

// A counter of the element's `stats`.
uint64_t stat(GstElement *element, const char *name);
// Any property, as gst-launch-1.0 would print and take it.
std::string get(GstElement *element, const char *property);
void set(GstElement *element, const char *property, const std::string &value);

} // namespace rig

#define CHECK_SAYS(text, words)                                                                              \
    (std::string(text).find(words) != std::string::npos                                                      \
         ? void()                                                                                            \
         : check::fail_at(__FILE__, __LINE__,                                                                \
                          "\"" + std::string(text) + "\" does not say \"" + (words) + "\""))
