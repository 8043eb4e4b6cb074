// Follows the reference picture sets of H.265 (8.3.2), to notice a picture that has gone missing.
#pragma once

#include "bitstream/codecparsers.h"

#include <vector>

namespace stateful::bitstream {

class H265References {
public:
    // Returns whether all that the picture uses are there. A missing one is reported once.
    bool follow(const GstH265SliceHdr &slice, int64_t poc);

private:
    bool keep(int64_t poc, int64_t mask, bool used);

    std::vector<int64_t> dpb_, previous_dpb_; // Picture order counts.
};

} // namespace stateful::bitstream
