#include "gpu/engine.h"

#include "gpu/counters.h"

#include <algorithm>

namespace simgpu {
namespace {

bool must_follow(const Job &job, const Job &earlier)
{
    if (job.context == earlier.context)
        return true;
    for (const Use &ours : job.task->uses)
        for (const Use &theirs : earlier.task->uses)
            if (ours.frame->shares_memory(*theirs.frame) &&
                (ours.role == Role::output || theirs.role == Role::output))
                return true;
    return false;
}

long microseconds(Clock::duration time)
{
    return std::chrono::duration_cast<std::chrono::microseconds>(time).count();
}

} // namespace

Engine &Engine::get()
{
    static Engine &engine = *new Engine;
    return engine;
}

void Engine::replace_faults(const std::string &spec)
{
    complete_due_jobs();
    faults = Faults(spec);
    restore_nodes();
    for (const auto &job : queue_)
        job->held = false;
    changed_.notify_all();
}

void Engine::remove_node(unsigned node)
{
    simgpu::remove_node(node);
    changed_.notify_all();
}

void Engine::submit(const std::shared_ptr<Job> &job)
{
    complete_due_jobs();
    schedule(*job);
    queue_.push_back(job);
    if (knobs.latency.count() > 0)
        counters().max_queued = std::max(counters().max_queued, long(queue_.size()));
}

void Engine::schedule(Job &job)
{
    Clock::time_point start = std::max(Clock::now(), job.is_copy ? job.due : idle_from_[job.node]);
    job.held = job.fault == Fault::stall;
    for (const auto &earlier : queue_)
        if (must_follow(job, *earlier)) {
            start = std::max(start, earlier->due);
            job.held |= earlier->held;
        }
    if (job.is_copy) {
        job.due = start;
        return;
    }
    job.due = idle_from_[job.node] = start + knobs.latency;

    const Clock::time_point first = first_start_.value_or(start);
    first_start_ = first;
    counters().busy_us += knobs.latency.count();
    counters().span_us = std::max(counters().span_us, microseconds(job.due - first));
}

void Engine::complete_due_jobs()
{
    const auto now = Clock::now();
    for (const auto &job : queue_)
        if (!job->held && job->due <= now)
            complete(*job);
    queue_.remove_if([](const auto &job) { return job->done(); });
}

void Engine::complete(Job &job)
{
    const std::unique_ptr<Task> task = std::move(job.task);
    const auto first_field = std::move(job.first_field);
    if (first_field && (first_field->fault == Fault::hang || first_field->fault == Fault::corrupt))
        job.fault = first_field->fault;
    try {
        if (job.fault == Fault::poison)
            faults.poison(job.work, task->content());
        if (faults.has_poison() && faults.is_poisoned(job.work, task->content()))
            job.fault = Fault::hang;

        if (job.fault == Fault::hang || job.refused())
            task->spoil();
        else
            task->complete();
    } catch (const Error &error) {
        job.status = error.status;
    }
}

void Engine::abandon(VAContextID context)
{
    complete_due_jobs();
    for (const auto &job : queue_)
        job->abandoned |= job->context == context;
}

std::shared_ptr<Job> Engine::find(const UseFilter &filter)
{
    complete_due_jobs();
    for (auto job = queue_.rbegin(); job != queue_.rend(); ++job)
        for (const Use &use : (*job)->task->uses)
            if (filter(**job, use))
                return *job;
    return nullptr;
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): see the declaration.
void Engine::wait(std::shared_ptr<Job> job, uint64_t timeout_ns)
{
    constexpr uint64_t years_ns = uint64_t(1) << 60;
    const auto deadline = Clock::now() + std::chrono::nanoseconds(std::min(timeout_ns, years_ns));
    for (complete_due_jobs(); job && !job->done(); complete_due_jobs()) {
        require(!is_gone(job->node), VA_STATUS_ERROR_HW_BUSY);
        require(Clock::now() < deadline, VA_STATUS_ERROR_TIMEDOUT);
        changed_.wait_until(mutex, job->held ? deadline : std::min(deadline, job->due));
    }
    if (job)
        require(job->status == VA_STATUS_SUCCESS, job->status);
}

// A map does not say whether it is for writing. Reading is harmless to a job that only reads, so neither
// a decoder's references nor the inputs of a stalled job hold it up.
void Engine::wait_for_access(const Frame &frame)
{
    const auto hinders = [&](const Job &job, const Use &use) {
        return use.frame->shares_memory(frame) &&
               (use.role == Role::output || (use.role != Role::reference && !job.held));
    };
    while (const auto job = find(hinders))
        wait(job);
}

} // namespace simgpu
