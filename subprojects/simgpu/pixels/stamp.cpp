#include "pixels/stamp.h"

#include "gpu/engine.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <zlib.h>

namespace simgpu {
namespace {

// Visits the plane, the first byte's place and the bytes of each row of the pattern.
template <class Visit>
void for_each_row(const Format &format, const Stamp &stamp, unsigned width, unsigned height, Visit visit)
{
    if (!Engine::get().knobs.whole_pictures)
        return;
    for (unsigned plane = 0; plane < format.planes.size(); plane++) {
        const unsigned size = format.row_bytes(plane, width);
        Bytes ramp(size + 256);
        std::iota(ramp.begin(), ramp.end(), 0);
        for (unsigned y = 0; y < format.rows(plane, height); y++) {
            const unsigned x = plane || y ? 0 : std::min<unsigned>(sizeof stamp, size);
            const uint8_t first = stamp.lineage + 3 * y + 64 * plane;
            visit(plane, x, y, std::span<const uint8_t>(ramp).subspan(first + x, size - x));
        }
    }
}

} // namespace

std::optional<Stamp> Stamp::of(const Frame &frame)
{
    const auto stamp = std::bit_cast<Stamp>(frame.head());
    return stamp.magic == Stamp().magic ? std::optional(stamp) : std::nullopt;
}

Head Stamp::bytes() const
{
    return std::bit_cast<Head>(*this);
}

void paint(Frame &frame, const Stamp &stamp, unsigned width, unsigned height)
{
    for_each_row(frame.format, stamp, width, height,
                 [&](unsigned plane, unsigned x, unsigned y, auto row) { frame.write(plane, x, y, row); });
    frame.set_head(stamp.bytes());
}

bool is_intact(const Frame &frame, const Stamp &stamp, unsigned width, unsigned height)
{
    bool intact = frame.head() == stamp.bytes();
    Bytes found;
    for_each_row(frame.format, stamp, width, height, [&](unsigned plane, unsigned x, unsigned y, auto row) {
        found.resize(row.size());
        frame.read(plane, x, y, found);
        intact = intact && std::equal(row.begin(), row.end(), found.begin());
    });
    return intact;
}

void carry_stamp(const Frame &from, Frame &to)
{
    if (Stamp::of(from))
        to.set_head(from.head());
}

uint32_t content_of(const Frame &frame, unsigned width, unsigned height)
{
    if (const auto stamp = Stamp::of(frame))
        return stamp->lineage;
    if (Engine::get().knobs.whole_pictures)
        return frame.crc(width, height);
    return crc32(0, frame.head().data(), sizeof(Head));
}

} // namespace simgpu
