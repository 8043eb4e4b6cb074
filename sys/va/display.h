// A VA display on an Intel GPU.
#pragma once

#include "core/error.h"
#include "interop/gst_ptr.h"

#include <gst/va/gstva.h>
#include <memory>
#include <optional>
#include <va/va.h>
#include <vector>

namespace stateful::va {

// The machine's render nodes, of any vendor, in the order of their numbers. Read afresh at each call.
std::vector<std::string> render_nodes();
bool is_intel(const std::string &node);

class Display : public std::enable_shared_from_this<Display> {
public:
    // The process has one display for a node while anyone holds it. Errc::no_device gives cause and remedy.
    static Result<std::shared_ptr<Display>> open(const std::string &node);
    // A neighbour's or the application's display. The same GstVaDisplay gives the same object.
    static Result<std::shared_ptr<Display>> adopt(GstVaDisplay *display);

    GstVaDisplay *gst() const { return gst_.get(); }
    VADisplay handle() const { return handle_; }
    // "/dev/dri/renderD128"
    const std::string &node() const { return node_; }
    // The driver's descriptor of the node, if the kernel answers there as i915 does. Under another kernel
    // driver, the numbers of its requests mean something else.
    std::optional<int> i915_descriptor() const { return i915_descriptor_; }

private:
    Display(ObjectPtr<GstVaDisplay> gst, std::string node, bool adopted);
    static Result<std::shared_ptr<Display>> add(ObjectPtr<GstVaDisplay> gst, std::string node, bool adopted);

    ObjectPtr<GstVaDisplay> gst_;
    VADisplay handle_;
    std::string node_;
    std::optional<int> i915_descriptor_;
    bool adopted_;
};

} // namespace stateful::va
