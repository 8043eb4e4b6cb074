#include "core/log.h"

namespace stateful::logging {
namespace {

constexpr int off = 0;

constexpr Sink silent_sink()
{
    Sink silent{};
    silent.thresholds.fill(&off);
    return silent;
}

} // namespace

constinit Sink sink = silent_sink();

} // namespace stateful::logging
