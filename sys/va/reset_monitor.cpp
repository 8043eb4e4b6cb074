#include "va/reset_monitor.h"

#include "core/log.h"

#include <algorithm>
#include <utility>

namespace stateful::va {

ResetMonitor::ResetMonitor(std::shared_ptr<Display> display) : kernel_(std::move(display))
{
    // Earlier hangs do not count.
    std::ignore = check();
}

Status ResetMonitor::check(Work work)
{
    const bool searches = work == Work::may_be_new || ++checks_since_search_ == checks_between_searches;
    if (searches)
        search();
    bool has_hung = false;
    for (const auto &[context, takes_batches] : contexts_)
        if (searches || takes_batches) {
            const uint32_t hangs = kernel_.hangs_of(context);
            has_hung |= std::exchange(hangs_[context], hangs) != hangs && hangs > 0;
        }
    return has_hung ? fail(gpu_hang()) : Status();
}

void ResetMonitor::search()
{
    using Context = KernelContexts::Context;
    const auto watched = [&] { return std::ranges::count_if(contexts_, &Context::takes_batches); };
    const auto before = watched();
    contexts_ = kernel_.in_use();
    checks_since_search_ = 0;
    std::erase_if(hangs_, [&](const auto &entry) {
        return !std::ranges::binary_search(contexts_, entry.first, {}, &Context::id);
    });
    if (watched() != before)
        LOG(debug, va, "watching ", watched(), " of the kernel's contexts for hangs");
}

} // namespace stateful::va
