// Picture order counts, and which pictures they show to be inexact after a resume point.
#pragma once

#include "bitstream/codecparsers.h"
#include "core/access_unit.h"

namespace stateful::bitstream {

// The count nearest to `previous` that has these low bits.
int64_t derive_poc(int64_t previous, unsigned low_bits, unsigned log2_range);

// Clause 8.2.1 of H.264.
class H264PocDecoder {
public:
    struct Poc {
        int64_t top = 0, bottom = 0; // Alike for a field.
        bool after_gap = false;      // frame_num has skipped a value, which the stream does not allow.
        unsigned frames_passed = 0;  // How far frame_num has moved.
    };

    // Once for each frame or field.
    Poc decode(const GstH264NalUnit &nal, const GstH264SliceHdr &slice);

private:
    int64_t previous_poc_ = 0, frame_num_offset_ = 0;
    unsigned frame_num_ = 0;
    std::optional<unsigned> reference_frame_num_;
};

// Whether the slice has memory_management_control_operation 5, after which its picture counts as 0.
bool has_mmco5(const GstH264SliceHdr &slice);

// Marks the units that are not exact when decoding begins at the latest resume point.
class RecoveryTracker {
public:
    struct Point {
        int64_t frames = 0; // Until the picture from which on all is exact, in the codec's own measure.
        bool broken_link = false;
    };

    struct Picture {
        int64_t poc = 0;
        int64_t frames_passed = 0;
        std::optional<Point> point;
    };

    void mark(AccessUnit &unit, const Picture &picture);
    // The picture just marked, which had this count, counts as 0 from now on.
    void restart_from(int64_t poc);

private:
    std::optional<int64_t> frames_left_, first_exact_poc_;
    bool broken_link_ = false;
};

} // namespace stateful::bitstream
