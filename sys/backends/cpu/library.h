// An encoding library for the CPU. The engine around it converts pictures, drains it and opens it again.
#pragma once

#include "backends/cpu/plan.h"
#include "core/backend.h"

#include <deque>

namespace stateful::cpu {

struct Frame {
    const RawFrame &raw;
    std::array<Plane, 4> planes; // The visible part, in the plan's format, with one stride for all chroma.
    std::shared_ptr<const Plan> plan; // The same object until the settings change.
};

// An open encoder.
class Session {
public:
    virtual ~Session() = default;
    // Copies what it keeps of the frame. With none, it ends the stream and gives up at least one frame that
    // it holds.
    virtual Status encode(const Frame *frame, std::deque<Encoded> &out) = 0;
};

struct Library {
    Codec codec;
    const char *name;
    Size min_size, max_size;
    bool (*takes)(PixelFormat format); // Asked of planar YUV and NV12.
    // Completes a plan that has its configuration and its pixel format.
    Status (*plan)(Plan &plan);
    Result<std::unique_ptr<Session>> (*open)(const std::shared_ptr<const Plan> &plan);
    // A file can wait, so tune=file takes this much off target-usage. One value then suits both the CPU and a
    // GPU, which may have only 1, 4 and 7.
    unsigned usage_steps_for_files = 2;
};

// For a Session with such a constructor and `Status open()`.
template <class Own> Result<std::unique_ptr<Session>> open_session(const std::shared_ptr<const Plan> &plan)
{
    auto session = std::make_unique<Own>(plan);
    RETURN_IF_FAILED(session->open());
    return session;
}

// The libraries use their output buffers again.
Bytes copy_of(ByteSpan bytes);

std::unique_ptr<Backend> make_backend(const BackendContext &context, std::vector<const Library *> libraries);

} // namespace stateful::cpu
