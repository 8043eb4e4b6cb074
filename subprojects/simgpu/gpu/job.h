// One picture's work, from its submission to its completion.
#pragma once

#include "gpu/faults.h"
#include "pixels/frame.h"

#include <chrono>

namespace simgpu {

using Clock = std::chrono::steady_clock;

enum class Role {
    output,    // Written.
    input,     // Read by an encoder, whose render target it is.
    reference, // Read by a decoder.
    source,    // Read by video processing.
};

struct Use {
    std::shared_ptr<Frame> frame;
    Role role;
};

// What a kind of picture does. It reads and writes pixels only on completion.
class Task {
public:
    virtual ~Task() = default;

    // Equal for pictures that hold the same.
    virtual uint32_t content() const = 0;
    virtual void complete() = 0;
    // Leaves garbage in place of the result.
    virtual void spoil()
    {
        for (const Use &use : uses)
            if (use.role == Role::output)
                use.frame->scramble();
    }

    std::vector<Use> uses;
};

struct Job {
    bool done() const { return !task; }
    bool refused() const { return fault == Fault::fail || fault == Fault::reject; }

    Work work;
    unsigned node;
    VAContextID context;
    std::unique_ptr<Task> task;
    std::shared_ptr<Job> first_field;
    Fault fault = Fault::none;
    // It runs beside the pictures and takes no time. Its `due` is set to that of the jobs that it needs.
    bool is_copy = false;
    Clock::time_point due;
    bool held = false;      // Stalled, or behind a job that is.
    bool abandoned = false; // Refused, or its context is lost or destroyed.
    bool synced = false;    // A sync of its target has told the outcome.
    VAStatus status = VA_STATUS_SUCCESS;
};

} // namespace simgpu
