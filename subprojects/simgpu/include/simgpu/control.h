// Steers the simulated GPU from inside the process that uses it.
//
// The functions are looked up at run time, so a program that includes this header also runs on real
// hardware. There present() is false, and any other call ends the program with a message.
#pragma once

#include <cstdio>
#include <cstdlib>
#include <dlfcn.h>
#include <string>

namespace simgpu {

struct Control {
    void (*set_fault)(const char *spec);
    long (*counter)(const char *name);
    void (*set_latency_us)(long microseconds);
    void (*reload_knobs)();
};

inline const Control *find_control()
{
    return static_cast<const Control *>(dlsym(RTLD_DEFAULT, "simgpu_control"));
}

inline bool present()
{
    return find_control() != nullptr;
}

inline const Control &control()
{
    const Control *found = find_control();
    if (!found) {
        std::fputs("This needs the simulated GPU. Start the program with simgpu-run.\n", stderr);
        std::abort();
    }
    return *found;
}

// Replaces the faults, in the syntax of SIMGPU_FAULT, with N counted from the next picture. The
// effects of the earlier ones end: stalled pictures complete, and a node that was gone is back.
inline void set_fault(const std::string &spec)
{
    control().set_fault(spec.c_str());
}

// Any value of the SIMGPU_STATS line. An unknown name ends the program.
inline long counter(const std::string &name)
{
    return control().counter(name.c_str());
}

// Holds for the pictures submitted from now on.
inline void set_latency_us(long microseconds)
{
    control().set_latency_us(microseconds);
}

// Reads the SIMGPU_* variables again, which also replaces the faults and the latency. They are otherwise
// read once, when the GPU is first used or steered.
inline void reload_knobs()
{
    control().reload_knobs();
}

} // namespace simgpu
