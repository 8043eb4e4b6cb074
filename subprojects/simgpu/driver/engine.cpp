// The one simulated engine of the process: knobs, time, faults and counters.
#include "simgpu.h"

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <simgpu/control.h>
#include <thread>
#include <unistd.h>

namespace simgpu {
namespace {

const char *const counterNames[counterCount] = {
    "decoded",          "encoded",           "processed",         "missing_references", "max_queued",
    "surfaces_created", "surfaces_imported", "surfaces_exported", "surface_maps",       "surface_copies",
    "displays_opened",  "contexts_created",  "live_displays",     "live_configs",       "live_contexts",
    "live_surfaces",    "live_buffers",      "live_images",       "failed_calls"};

std::atomic<long> counters[counterCount];

long numberKnob(const char *name, long fallback)
{
    const char *text = getenv(name);
    return text && *text ? atol(text) : fallback;
}

__attribute__((destructor)) void writeCounters()
{
    const char *path = getenv("SIMGPU_STATS");
    FILE *file = path && counters[displaysOpened] ? fopen(path, "a") : nullptr;
    if (!file)
        return;
    fprintf(file, "program=%s pid=%d", program_invocation_short_name, getpid());
    for (int i = 0; i < counterCount; i++)
        fprintf(file, " %s=%ld", counterNames[i], counters[i].load());
    fputc('\n', file);
    fclose(file);
}

} // namespace

Knobs::Knobs()
    : latency(numberKnob("SIMGPU_LATENCY_US", 0)), wholePictures(numberKnob("SIMGPU_PIXELS", 1)),
      h264Lossless(numberKnob("SIMGPU_H264_LOSSLESS", 0))
{
    setFault(getenv("SIMGPU_FAULT"));
}

static Job last;

void Knobs::setFault(const char *text)
{
    fault = Fault::none;
    if (!text || !*text)
        return;
    const std::map<std::string, Fault> kinds = {
        {"hang", Fault::hang}, {"fail", Fault::fail}, {"corrupt", Fault::corrupt}};
    char kind[16], suffix = 0;
    if (sscanf(text, "%15[a-z]:%u%c", kind, &firstFault, &suffix) < 2 || !kinds.count(kind)) {
        fprintf(stderr, "simgpu: SIMGPU_FAULT must be hang:N, fail:N or corrupt:N, with an optional +\n");
        abort();
    }
    fault = kinds.at(kind);
    firstFault += last.number;
    lastFault = suffix == '+' ? UINT32_MAX : firstFault;
}

Knobs &knobs()
{
    static Knobs values;
    return values;
}

void count(Counter counter, long change)
{
    counters[counter] += change;
}

Job submitJob()
{
    static std::mutex mutex;
    std::lock_guard lock(mutex);

    const auto now = Clock::now();
    last.number++;
    last.due = std::max(last.due, now) + knobs().latency;
    bool faulty = last.number >= knobs().firstFault && last.number <= knobs().lastFault;
    last.fault = faulty ? knobs().fault : Fault::none;

    if (knobs().latency.count() > 0) {
        long queued = (last.due - now + knobs().latency - Clock::duration(1)) / knobs().latency;
        counters[maxQueued] = std::max(counters[maxQueued].load(), queued);
    }
    return last;
}

VAStatus waitFor(const Job &job, uint64_t timeoutNs)
{
    const std::chrono::nanoseconds left = job.due - Clock::now();
    if (left.count() > 0 && uint64_t(left.count()) > timeoutNs) {
        std::this_thread::sleep_for(std::chrono::nanoseconds(timeoutNs));
        return VA_STATUS_ERROR_TIMEDOUT;
    }
    std::this_thread::sleep_until(job.due);
    return VA_STATUS_SUCCESS;
}

} // namespace simgpu

extern "C" __attribute__((visibility("default"))) const simgpu::Control simgpu_control;
const simgpu::Control simgpu_control = {
    [](const char *spec) { simgpu::knobs().setFault(spec); },
    [](const char *name) {
        for (int i = 0; i < simgpu::counterCount; i++)
            if (!strcmp(name, simgpu::counterNames[i]))
                return simgpu::counters[i].load();
        fprintf(stderr, "simgpu: there is no counter %s.\n", name);
        abort();
    },
    [](long microseconds) { simgpu::knobs().latency = std::chrono::microseconds(microseconds); },
    [] { simgpu::knobs() = {}; },
};
