// Checks on the Result and Status of the layers under the elements.
#pragma once

#include "core/error.h"
#include "support/check.h"

namespace check {

// The test fails, at the caller's line, if there is an error instead.
template <class T>
T value_of(stateful::Result<T> result, const char *file = __builtin_FILE(), int line = __builtin_LINE())
{
    if (!result)
        fail_at(file, line, "unexpected error " + shown(result.error().code) + ": " + result.error().message);
    if constexpr (!std::is_void_v<T>)
        return std::move(*result);
}

// The test fails unless there is an error of this code, with these words in its message.
template <class T>
void refused(const stateful::Result<T> &result, stateful::Errc code, const std::string &words = "",
             const char *file = __builtin_FILE(), int line = __builtin_LINE())
{
    const std::string expected = "expected error " + shown(code) + " \"" + words + "\", got ";
    if (result)
        fail_at(file, line, expected + "none");
    if (result.error().code != code || result.error().message.find(words) == std::string::npos)
        fail_at(file, line, expected + shown(result.error().code) + ": " + result.error().message);
}

} // namespace check
