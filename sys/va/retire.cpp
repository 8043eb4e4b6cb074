#include "va/retire.h"

#include <future>
#include <thread>

namespace stateful::va {

using namespace std::chrono_literals;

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

} // namespace stateful::va
