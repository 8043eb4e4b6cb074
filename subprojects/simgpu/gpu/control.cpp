// What tests see of the simulator: the functions behind <simgpu/control.h>, and the stats line.
#include "gpu/counters.h"
#include "gpu/engine.h"

#include <cerrno>
#include <simgpu/control.h>
#include <unistd.h>

namespace simgpu {
namespace {

void replace_faults(const char *spec)
{
    const std::lock_guard lock(Engine::mutex);
    Engine::get().replace_faults(spec);
}

long read_counter(const char *name)
{
    const std::lock_guard lock(Engine::mutex);
    for (const NamedCounter &counter : named_counters())
        if (counter.name == name)
            return counter.value;
    abort_with(std::string("There is no counter \"") + name + "\". The README lists them.");
}

void change_latency(long microseconds)
{
    const std::lock_guard lock(Engine::mutex);
    Engine::get().knobs.latency = std::chrono::microseconds(microseconds);
}

void read_knobs_again()
{
    Engine &engine = Engine::get();
    const std::lock_guard lock(Engine::mutex);
    engine.knobs = Knobs::from_environment();
    engine.replace_faults(engine.knobs.faults);
}

// Without the lock, which a forked child may have inherited in the locked state.
__attribute__((destructor)) void append_stats_line()
{
    const std::string path = text_knob("SIMGPU_STATS");
    if (path.empty() || !counters().displays_opened)
        return;
    FILE *file = std::fopen(path.c_str(), "ae");
    if (!file)
        return std::perror(("simgpu: SIMGPU_STATS=" + path).c_str());
    std::fprintf(file, "program=%s pid=%d", program_invocation_short_name, getpid());
    for (const NamedCounter &counter : named_counters())
        std::fprintf(file, " %s=%ld", counter.name.c_str(), counter.value);
    std::fputc('\n', file);
    std::fclose(file);
}

} // namespace

extern "C" __attribute__((visibility("default")))
const Control simgpu_control = {replace_faults, read_counter, change_latency, read_knobs_again};

} // namespace simgpu
