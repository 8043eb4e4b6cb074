#include "device/resume_gate.h"

namespace stateful {
namespace {

// Some broadcasts mark no resume point at all. After about ten seconds an intra picture has to do.
constexpr unsigned max_skipped_units = 300;

} // namespace

ResumeGate::Action ResumeGate::classify(const AccessUnit &unit)
{
    if (!unit.stream || unit.data.empty())
        return Action::skip;
    if (stream_ && unit.stream != stream_ && unit.stream->coded != stream_->coded)
        close();

    if (!stream_ && !may_start_at(unit)) {
        skipped_++;
        return Action::skip;
    }
    const bool starts = !stream_;
    stream_ = unit.stream;
    if (unit.resume != Resume::no)
        in_first_group_ = starts;
    if (starts)
        return Action::resume;
    if (unit.leading && in_first_group_)
        return unit.reference ? Action::decode_hidden : Action::skip;
    return Action::decode;
}

bool ResumeGate::may_start_at(const AccessUnit &unit) const
{
    // Whoever starts the stream at an intra picture knows it for a keyframe.
    if (unit.resume == Resume::intra)
        return skipped_ == 0 || skipped_ >= max_skipped_units;
    return unit.resume != Resume::no;
}

} // namespace stateful
