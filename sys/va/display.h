// A VA display on an Intel GPU.
#pragma once

#include "device/error.h"

#include <gst/va/gstva.h>
#include <memory>
#include <vector>

namespace stateful::va {

// The machine's render nodes, of any vendor, in the order of their numbers. Read afresh at each call.
std::vector<std::string> render_nodes();
bool is_intel(const std::string &node);

class Display {
public:
    // The process has one display for a node while anyone holds it. Errc::no_device gives cause and remedy.
    static Result<std::shared_ptr<Display>> open(const std::string &node);
    // A neighbour's or the application's display. The same GstVaDisplay gives the same object.
    static Result<std::shared_ptr<Display>> adopt(GstVaDisplay *display);

    GstVaDisplay *gst() const;
    // "/dev/dri/renderD128"
    const std::string &node() const;
};

} // namespace stateful::va
