// Joins a VA picture to the batch that the driver makes of it.
//
// The commands do not say all that the stand-ins for the codecs need, so those work from VA's parameters.
#pragma once

#include "driver/display.h"
#include "streamer/batch.h"

namespace fakei915 {

// What a batch does besides its commands.
struct PictureWork {
    std::unique_ptr<simgpu::Task> task;    // Null in a batch that only helps, or repeats the picture.
    std::shared_ptr<simgpu::Buffer> coded; // Where an encoder's task leaves its result.
    simgpu::Fault fault = simgpu::Fault::none;
    bool conceals = false;
};

// It lives while its thread is in the driver's vaEndPicture or vaCopy.
class Submission {
public:
    Submission(const simgpu::Display &display, std::shared_ptr<simgpu::Context> context);
    // The task's source or its output is in the client's memory.
    Submission(const simgpu::Display &display, std::unique_ptr<simgpu::Task> copy);
    Submission(const Submission &) = delete;
    ~Submission();

    // The first batch of this thread that works on the picture gets its task and its fault. Needs the
    // engine's lock.
    static PictureWork claim(const Batch &batch, const std::shared_ptr<simgpu::Job> &job);
    // Otherwise this thread's batches only copy or tile.
    static bool is_of_picture();

private:
    PictureWork prepare(const Batch &batch, const std::shared_ptr<simgpu::Job> &job);
    PictureWork prepare_copy(const Batch &batch, simgpu::Job &job);

    const simgpu::Display &display_;
    const std::shared_ptr<simgpu::Context> context_;
    std::unique_ptr<simgpu::Task> copy_;
    std::shared_ptr<simgpu::Buffer> coded_;
    bool claimed_ = false;
};

} // namespace fakei915
