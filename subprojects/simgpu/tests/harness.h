// SCENARIO(name) defines a test. Each runs in a process of its own, and so on a fresh GPU.
#pragma once

#include <simgpu/control.h>

namespace harness {

bool add(const char *file, const char *name, void (*body)());
void expect(bool holds, const char *what, const char *file, int line);

// Whether the function aborts, in a child process.
bool aborts(void (*body)());

} // namespace harness

#define SCENARIO(name)                                                                                       \
    static void name();                                                                                      \
    [[maybe_unused]] static const bool name##_added = harness::add(__FILE__, #name, name);                   \
    static void name()

#define EXPECT(...) harness::expect(bool(__VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__)
#define EXPECT_OK(...) EXPECT((__VA_ARGS__) == VA_STATUS_SUCCESS)
