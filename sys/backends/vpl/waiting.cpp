#include "backends/vpl/waiting.h"

#include <future>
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

void retire(std::shared_ptr<void> user_of_gpu, bool busy, std::chrono::milliseconds watchdog)
{
    if (!user_of_gpu)
        return;
    std::promise<void> destroyed;
    const std::future<void> done = destroyed.get_future();
    std::thread closer([object = std::move(user_of_gpu), destroyed = std::move(destroyed)]() mutable {
        object.reset();
        destroyed.set_value();
    });
    if (done.wait_for(busy ? std::min(watchdog, 500ms) : 3000ms) == std::future_status::ready)
        closer.join();
    else
        closer.detach();
}

} // namespace stateful::vpl
