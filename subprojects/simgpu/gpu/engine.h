// The queue of pictures, and the time that they take on each node.
//
// There is no thread. A job that is due completes inside the next call that submits, waits or asks, so a
// client that does none of these reads stale pixels however late it looks.
#pragma once

#include "gpu/job.h"
#include "gpu/knobs.h"
#include "gpu/nodes.h"

#include <condition_variable>
#include <functional>
#include <list>
#include <mutex>

namespace simgpu {

class Engine {
public:
    using UseFilter = std::function<bool(const Job &, const Use &)>;

    // The process's one engine, made at first use. It outlives the threads that wait in it at exit.
    static Engine &get();

    // Guards the whole driver, and is held in each call below. Waits release it.
    static inline std::mutex mutex;
    Knobs knobs = Knobs::from_environment();
    Faults faults{knobs.faults};

    void replace_faults(const std::string &spec);
    void remove_node(unsigned node);

    void submit(const std::shared_ptr<Job> &job);
    void complete_due_jobs();
    void abandon(VAContextID context);

    // The latest unfinished job that makes such a use of a frame, or null.
    std::shared_ptr<Job> find(const UseFilter &filter);
    // Null stands for no job. Takes a share of it, as other threads may drop theirs meanwhile.
    void wait(std::shared_ptr<Job> job, uint64_t timeout_ns = VA_TIMEOUT_INFINITE);
    // Waits as a driver does before the CPU touches a frame.
    void wait_for_access(const Frame &frame);

private:
    void schedule(Job &job);
    void complete(Job &job);

    std::list<std::shared_ptr<Job>> queue_;
    std::array<Clock::time_point, max_nodes> idle_from_{};
    std::optional<Clock::time_point> first_start_;
    std::condition_variable_any changed_;
};

} // namespace simgpu
