// The contexts that the i915 kernel driver holds for a display, whoever has made them.
//
// Since Linux 5.15, the first use of a context finalizes it, and a question about its hangs is a use. Intel's
// driver sets a new context up in several calls, and fails if another thread finalizes it in between.
#pragma once

#include "va/display.h"

#include <optional>

namespace stateful::va {

class KernelContexts {
public:
    struct Context {
        uint32_t id;
        // Intel's driver gives such a context a map of engines. Most have none, and stay idle.
        bool takes_batches;
    };

    // Under another kernel driver there are none.
    explicit KernelContexts(std::shared_ptr<Display> display);

    // By rising number.
    std::vector<Context> in_use() const;
    // Zero if the context is gone.
    uint32_t hangs_of(uint32_t context) const;

private:
    std::optional<uint32_t> ask_for_hangs(uint32_t context) const;
    bool exists(uint32_t context) const;
    bool has_default_engines(uint32_t context) const;
    bool is_finalized(uint32_t context) const;
    int refusal_of_setting(uint32_t context, uint64_t parameter) const;

    std::shared_ptr<Display> display_;
    int descriptor_; // The display's, or -1 if there are no contexts to find.
    bool finalizes_;
};

} // namespace stateful::va
