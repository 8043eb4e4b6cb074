// What a decoded picture holds in place of the true pixels.
#pragma once

#include "pixels/frame.h"

#include <optional>

namespace simgpu {

struct Stamp {
    static std::optional<Stamp> of(const Frame &frame);
    Head bytes() const;

    std::array<char, 4> magic = {'S', 'I', 'M', 'G'};
    uint32_t index = 0, data_crc = 0, lineage = 0;
};

// The stamp, and the pattern that follows from it over a picture of that size.
void paint(Frame &frame, const Stamp &stamp, unsigned width, unsigned height);
bool is_intact(const Frame &frame, const Stamp &stamp, unsigned width, unsigned height);

// Conversion would make nonsense of a stamp, so it is copied over the result. Other frames are left alone.
void carry_stamp(const Frame &from, Frame &to);

// Equal for frames that show the same. A stamp's index is left out, as a replay changes it.
uint32_t content_of(const Frame &frame, unsigned width, unsigned height);

} // namespace simgpu
