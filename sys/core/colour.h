// What a stream says of its colours.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

namespace stateful {

enum class Range { unknown, limited, full };

// Where chroma samples lie among the luma samples. From `left` on, in the order of ITU-T H.273.
enum class ChromaSite { unknown, left, centre, top_left, top };

// The code points of ITU-T H.273.
struct Colour {
    static constexpr uint8_t identity = 0, bt709 = 1, unspecified = 2, bt470bg = 5, bt601 = 6, bt2020 = 9;
    static constexpr uint8_t pq = 16, hlg = 18; // Transfers.

    uint8_t primaries = unspecified, transfer = unspecified, matrix = unspecified;
    Range range = Range::unknown;

    // What players assume of pictures that name no matrix.
    static uint8_t usual_matrix(int height) { return height > 576 ? bt709 : bt601; }
    bool is_hdr() const { return transfer == pq || transfer == hlg; }
    bool operator==(const Colour &) const = default;
};

// In the units of H.265's SEI: 0.00002 for chromaticities, 0.0001 cd/m2 for luminance.
struct MasteringDisplay {
    struct Chromaticity {
        uint16_t x = 0, y = 0;
        bool operator==(const Chromaticity &) const = default;
    };
    Chromaticity red, green, blue, white;
    uint32_t max_luminance = 0, min_luminance = 0;

    bool operator==(const MasteringDisplay &) const = default;
};

// In cd/m2.
struct LightLevel {
    uint16_t max_content = 0, max_frame_average = 0;

    bool operator==(const LightLevel &) const = default;
};

struct Hdr {
    std::optional<MasteringDisplay> mastering_display;
    std::optional<LightLevel> light_level;

    bool operator==(const Hdr &) const = default;
};

} // namespace stateful
