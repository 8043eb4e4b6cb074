#include "backends/libav/core_share.h"

#include <algorithm>
#include <mutex>
#include <set>

namespace stateful::libav {
namespace {

struct Shares {
    std::mutex mutex;
    std::set<const CoreShare *> all;
};

// Never destroyed: a pipeline may still run while the process exits.
Shares &shares()
{
    static Shares &instance = *new Shares;
    return instance;
}

} // namespace

CoreShare::CoreShare(Size picture) : pixels_(std::max<int64_t>(int64_t(picture.width) * picture.height, 1))
{
    const std::lock_guard lock(shares().mutex);
    shares().all.insert(this);
}

CoreShare::~CoreShare()
{
    const std::lock_guard lock(shares().mutex);
    shares().all.erase(this);
}

int CoreShare::of(int cores, Clock::time_point now) const
{
    const auto recently = now - std::chrono::seconds(1);
    int64_t total = pixels_;
    const std::lock_guard lock(shares().mutex);
    for (const CoreShare *other : shares().all)
        if (other != this && other->last_work_.load() > recently)
            total += other->pixels_;
    return int((cores * pixels_ + total - 1) / total);
}

} // namespace stateful::libav
