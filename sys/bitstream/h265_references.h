// Follows the reference picture sets of H.265 (8.3.2), to notice a picture that has gone missing.
#pragma once

#include "bitstream/library.h"

#include <vector>

namespace stateful::bitstream {

class H265References {
public:
    // Returns whether all that the picture uses are there. A missing one is reported once.
    bool follow(const GstH265SliceHdr &slice, int64_t count);

private:
    bool keep(int64_t count, int64_t mask, bool used);

    std::vector<int64_t> held_, earlier_; // Picture order counts.
};

} // namespace stateful::bitstream
