// Standing in for a function of another library.
#pragma once

#include <dlfcn.h>

// Begins the definition of a function that is exported as `name`. It has another name in C++, so the C
// library's declarations, with their attributes and their redirections, do not apply to it.
// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are a type and a parameter list.
#define INTERPOSE(Result, name, parameters)                                                                  \
    extern "C" __attribute__((visibility("default"))) Result interposed_##name parameters __asm__(#name);    \
    Result interposed_##name parameters
// NOLINTEND(bugprone-macro-parentheses)

// The function that INTERPOSE hides.
#define NEXT(name)                                                                                           \
    [] {                                                                                                     \
        static const auto next = reinterpret_cast<decltype(&interposed_##name)>(dlsym(RTLD_NEXT, #name));    \
        return next;                                                                                         \
    }()

// The same, for a library that may have been loaded privately, out of RTLD_NEXT's sight.
#define NEXT_IN(library, name) simgpu::symbol_of<decltype(interposed_##name)>(library, #name)

namespace simgpu {

template <class Function> Function *symbol_of(const char *library, const char *name)
{
    return reinterpret_cast<Function *>(dlsym(dlopen(library, RTLD_LAZY), name));
}

} // namespace simgpu
