// Asks the kernel whether the GPU has hung.
//
// The driver says nothing of a hang in video processing on Arc and later, and version 23.1 reports one in
// decoding as damage. The kernel counts hangs by context, and the driver does not tell which are whose. So a
// hang in other work on the display may count too, and at worst a sound picture is made again.
#pragma once

#include "va/kernel_contexts.h"

#include <map>

namespace stateful::va {

class ResetMonitor {
public:
    // The driver first uses a context when a kind of work needs it. The search for such contexts takes most
    // of a check.
    enum class Work { may_be_new, as_before };
    // In case the driver moves the same work to another context.
    static constexpr unsigned checks_between_searches = 256;

    explicit ResetMonitor(std::shared_ptr<Display> display);

    // Errc::io if there has been a hang since the last call.
    Status check(Work work = Work::may_be_new);

private:
    void search();

    KernelContexts kernel_;
    std::vector<KernelContexts::Context> contexts_;
    std::map<uint32_t, uint32_t> hangs_; // By context.
    unsigned checks_since_search_ = 0;
};

} // namespace stateful::va
