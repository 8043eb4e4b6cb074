#include "backends/vpl/reference_window.h"

#include "core/log.h"

namespace stateful::vpl {

std::optional<mfxExtAVCRefListCtrl> ReferenceWindow::reject_from(InputId lost)
{
    if (frames_.empty() || frames_.front().id >= lost) {
        LOG(info, vpl, "no reference is known to be older than the lost frame ", lost, ": making a keyframe");
        return std::nullopt;
    }
    mfxExtAVCRefListCtrl lists{};
    const auto clear = [](auto &list) {
        for (auto &entry : list)
            entry.FrameOrder = mfxU32(MFX_FRAMEORDER_UNKNOWN);
    };
    clear(lists.PreferredRefList);
    clear(lists.RejectedRefList);
    clear(lists.LongTermRefList);
    for (auto *entry = lists.RejectedRefList; frames_.back().id >= lost; frames_.pop_back())
        *entry++ = {.FrameOrder = frames_.back().order, .PicStruct = MFX_PICSTRUCT_PROGRESSIVE};
    LOG(info, vpl, "frame ", lost, " is lost: the next refers to frame ", frames_.back().id, " or earlier");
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
