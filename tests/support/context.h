// For a test that goes through several cases in one process.
#pragma once

#include <string>

namespace check {

// Stands before the message of a failure.
std::string &context();

} // namespace check
