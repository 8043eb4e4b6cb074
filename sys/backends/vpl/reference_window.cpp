#include "backends/vpl/reference_window.h"

#include "core/lists.h"
#include "core/log.h"

namespace stateful::vpl {

bool ReferenceWindow::lose_from(InputId lost)
{
    for (Reference &frame : frames_)
        frame.is_lost |= frame.id >= lost;
    const bool recovers = contains(frames_, false, &Reference::is_lost);
    LOG(info, vpl, "frame ", lost, " is lost: ",
        recovers ? "the next refers to earlier ones"
                 : "no reference is known to be older, so the next is a keyframe");
    return recovers;
}

std::optional<mfxExtAVCRefListCtrl> ReferenceWindow::lists() const
{
    if (!contains(frames_, true, &Reference::is_lost))
        return std::nullopt;
    mfxExtAVCRefListCtrl lists{};
    const auto clear = [](auto &list) {
        for (auto &entry : list)
            entry.FrameOrder = mfxU32(MFX_FRAMEORDER_UNKNOWN);
    };
    clear(lists.PreferredRefList);
    clear(lists.RejectedRefList);
    clear(lists.LongTermRefList);
    // The H.265 encoder only strikes frames from its usual list, and hangs if none is left.
    auto *rejected = lists.RejectedRefList;
    for (const Reference &frame : frames_)
        *(frame.is_lost ? rejected++ : lists.PreferredRefList) = {.FrameOrder = frame.order,
                                                                  .PicStruct = MFX_PICSTRUCT_PROGRESSIVE};
    return lists;
}

void ReferenceWindow::add(InputId id, mfxU32 order, bool keyframe)
{
    if (keyframe)
        frames_.clear();
    frames_.push_back({id, order});
    if (frames_.size() > size_)
        frames_.erase(frames_.begin());
}

} // namespace stateful::vpl
