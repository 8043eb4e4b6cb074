// Mends H.264 whose SPS states a lower max_num_reorder_frames than its B-frames need. Decoders believe the
// SPS, and drop or misplace those frames.
#pragma once

#include "core/access_unit.h"

#include <optional>

namespace stateful::bitstream {

// Access units pass through it in decoding order. Once the SPS is proved wrong, it is rewritten in all of
// them.
class ReorderingCheck {
public:
    struct Order {
        int64_t poc = 0;
        bool is_b_frame = false;
    };

    // Gives the units that may go on. `order` is empty where the POC cannot be compared with earlier ones.
    std::vector<AccessUnit> push(AccessUnit unit, std::optional<Order> order);
    // For a drain.
    std::vector<AccessUnit> flush();
    void reset();
    bool holds(InputId id) const { return held_ && held_->input == id; }

private:
    enum class State {
        // At the start of a stream that claims no reordering. Its GOP is kept to be decoded again.
        probing,
        watching,
        proved_wrong, // The SPS is rewritten from the next resume point.
        rewriting,
    };

    bool comes_late(const AccessUnit &unit, std::optional<Order> order);
    void start_again(std::vector<AccessUnit> &out);
    void release(AccessUnit unit, std::vector<AccessUnit> &out);
    void rewrite(AccessUnit &unit);

    State state_ = State::probing;
    bool in_step_ = false;
    std::vector<int64_t> waiting_; // The POCs that a decoder would still hold.
    std::optional<int64_t> output_poc_;
    unsigned gop_ = 0;
    std::optional<unsigned> late_gop_;

    unsigned probed_ = 0;
    std::vector<AccessUnit> probed_gop_;
    std::optional<AccessUnit> held_;
    bool may_hold_ = true;

    std::shared_ptr<const StreamInfo> stated_, rewritten_;
};

} // namespace stateful::bitstream
