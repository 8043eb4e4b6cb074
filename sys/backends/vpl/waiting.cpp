#include "backends/vpl/waiting.h"

#include <thread>

namespace stateful::vpl {

using namespace std::chrono_literals;

void back_off()
{
    std::this_thread::sleep_for(250us);
}

Status Watchdog::note_wait()
{
    const auto now = std::chrono::steady_clock::now();
    waiting_since_ = waiting_since_.value_or(now);
    if (now - *waiting_since_ < limit_)
        return {};
    return fail(Errc::io, "The GPU has not answered for ", limit_.count(), " ms.");
}

} // namespace stateful::vpl
