// Destroys an object whose destructor waits for the GPU, within a bounded time.
#pragma once

#include <chrono>
#include <memory>

namespace stateful::va {

// If the destructor takes long, it finishes on a thread of its own. `busy` says that the object still has
// work on the GPU, which may never answer: the wait is then no longer than `watchdog`.
void retire(std::shared_ptr<void> user_of_gpu, bool busy, std::chrono::milliseconds watchdog);

} // namespace stateful::va
