// Usage: simgpu-client AREA, which runs the scenarios in AREA.cpp.
#include "harness.h"

#include <csignal>
#include <sys/wait.h>
#include <unistd.h>
#include <vector>

namespace {

struct Scenario {
    std::string file;
    const char *name;
    void (*body)();
};

std::vector<Scenario> &scenarios()
{
    static std::vector<Scenario> all;
    return all;
}

int wait_status_of(void (*body)())
{
    std::fflush(nullptr);
    const pid_t child = fork();
    if (child == 0) {
        body();
        std::exit(0);
    }
    int status = -1;
    waitpid(child, &status, 0);
    return status;
}

} // namespace

bool harness::add(const char *file, const char *name, void (*body)())
{
    scenarios().push_back({file, name, body});
    return true;
}

void harness::expect(bool holds, const char *what, const char *file, int line)
{
    if (holds)
        return;
    std::fprintf(stderr, "%s:%d: not so: %s\n", file, line, what);
    _exit(1);
}

bool harness::aborts(void (*body)())
{
    const int status = wait_status_of(body);
    return WIFSIGNALED(status) && WTERMSIG(status) == SIGABRT;
}

int main(int argc, char **argv)
{
    const std::string area = argc == 2 ? argv[1] : "";
    if (area == "--expect-no-simulator")
        return simgpu::present() || !harness::aborts([] { simgpu::counter("decoded"); });

    for (const char *knob : {"FAULT", "H264_LOSSLESS", "LATENCY_US", "NODES", "PIXELS", "STATS", "TILING"})
        unsetenv((std::string("SIMGPU_") + knob).c_str());
    int run = 0, failed = 0;
    for (const Scenario &scenario : scenarios())
        if (scenario.file.ends_with('/' + area + ".cpp")) {
            const bool passed = wait_status_of(scenario.body) == 0;
            std::printf("%s %s\n", passed ? "ok  " : "FAIL", scenario.name);
            run++;
            failed += !passed;
        }
    return !run || failed;
}
