// Which driver a GPU test runs on: the simulator's, or Intel's real one on an emulated GPU.
#pragma once

#include "support/check.h"

#include <cstdlib>
#include <string_view>

namespace check {

inline bool on_real_driver()
{
    return std::getenv("FAKEI915_LIBRARIES") != nullptr;
}

// Whether the real driver's build is "free-12", say, or its GPU "arc". A prefix will do.
inline bool real_driver_is(std::string_view name)
{
    return on_real_driver() && (std::string_view(std::getenv("FAKEI915_DRIVER")).starts_with(name) ||
                                std::string_view(std::getenv("FAKEI915_GPU")).starts_with(name));
}

} // namespace check

// Elsewhere the test is not registered, and so not counted. `reason` is for the reader.
#define TEST_WHERE(condition, name, rounds, reason) TEST_EACH(name, (condition) ? (rounds) : 0)
#define TEST_ON_SIMULATOR(name, rounds, reason) TEST_WHERE(!check::on_real_driver(), name, rounds, reason)
