// A raw picture, as an owning handle to memory of the host or of a GPU.
#pragma once

#include "core/colour.h"
#include "core/error.h"
#include "core/geometry.h"
#include "core/pixel_format.h"

#include <array>
#include <memory>

namespace stateful {

struct Plane {
    uint8_t *data = nullptr;
    int stride = 0;
};

// The planes stay valid while `hold` and the storage live.
struct Mapping {
    std::array<Plane, 4> planes{};
    std::shared_ptr<void> hold;
};

// Pixels that are complete, and that nobody writes while a handle lives.
class Storage {
public:
    virtual ~Storage() = default;
    // For reading. From a GPU this is slow.
    virtual Result<Mapping> map() const = 0;
};

struct RawFormat {
    PixelFormat pixels = PixelFormat::nv12;
    Size size; // Of the frame buffer.
    Rect visible;
    bool on_gpu = false;

    bool operator==(const RawFormat &) const = default;
};

// "NV12 1920x1080 in 1920x1088 on the GPU"
std::ostream &operator<<(std::ostream &out, const RawFormat &format);

struct Picture {
    RawFormat format;
    std::shared_ptr<const Storage> storage;
};

// What to make of a picture's visible part: it is turned, and scaled into `target.visible`, on black.
struct Conversion {
    RawFormat target;
    // The matrix and the range are converted. A side that names none takes the other's.
    Colour from, to;
    bool interlaced = false; // The fields are kept apart.
    ChromaSite chroma_site = ChromaSite::unknown;
    Orientation orientation;
    bool converts_gamut = false; // The primaries and the transfer are converted too.
    Hdr hdr;                     // Of the source.

    bool changes_colour() const;
    bool maps_tones() const { return converts_gamut && from.is_hdr() && !to.is_hdr(); }
    bool operator==(const Conversion &) const = default;
};

// Fills in the matrix and range that neither side of the conversion names, as players assume them.
Conversion with_default_colours(const RawFormat &source, Conversion conversion);

} // namespace stateful
