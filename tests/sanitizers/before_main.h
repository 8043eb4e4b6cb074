// GLib gives up its first table of quarks by design, and no suppression can name it: the stack ends at
// g_malloc. So LeakSanitizer, where there is one, is blind to what libraries allocate before main.
// For one file of each program.
#pragma once

extern "C" [[gnu::weak]] void __lsan_disable(); // NOLINT(bugprone-reserved-identifier)
extern "C" [[gnu::weak]] void __lsan_enable();  // NOLINT(bugprone-reserved-identifier)

[[gnu::section(".preinit_array"), gnu::used]] static void (*const before_libraries)() = [] {
    if (__lsan_disable)
        __lsan_disable();
};

[[gnu::constructor]] static void after_libraries()
{
    if (__lsan_enable)
        __lsan_enable();
}
