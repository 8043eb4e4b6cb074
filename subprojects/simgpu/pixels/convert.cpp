#include "pixels/convert.h"

#include <cstring>
#include <optional>

namespace simgpu {
namespace {

// One row of pixels, taken out of all of a frame's planes.
class Line {
public:
    explicit Line(Frame &frame) : frame_(frame), format_(frame.format)
    {
        for (unsigned plane = 0; plane < frame.planes(); plane++)
            planes_[plane].resize(format_.row_bytes(plane, frame.width) + sizeof(uint32_t));
    }

    void load(unsigned y)
    {
        for (unsigned plane = 0; plane < frame_.planes(); plane++)
            frame_.read(plane, 0, y >> format_.planes[plane].shift_y, bytes(plane));
    }

    void store(unsigned y)
    {
        for (unsigned plane = 0; plane < frame_.planes(); plane++)
            frame_.write(plane, 0, y >> format_.planes[plane].shift_y, bytes(plane));
    }

    Pixel get(unsigned x)
    {
        Pixel pixel;
        for (unsigned i = 0; i < 4; i++) {
            const Field field = field_of(i, x);
            pixel[i] = (field.word() & field.mask) >> field.shift;
        }
        return pixel;
    }

    void set(unsigned x, const Pixel &pixel)
    {
        for (unsigned i = 0; i < 4; i++) {
            const Field field = field_of(i, x);
            const uint32_t word = (field.word() & ~(field.mask | field.padding)) | pixel[i] << field.shift;
            std::memcpy(field.address, &word, sizeof word);
        }
    }

private:
    struct Field {
        uint32_t word() const
        {
            uint32_t value;
            std::memcpy(&value, address, sizeof value);
            return value;
        }

        uint8_t *address;
        uint32_t shift, mask;
        uint32_t padding; // The bits below a deep sample that has a word to itself.
    };

    Field field_of(unsigned index, unsigned x)
    {
        const Format::Component &component = format_.components[index];
        const unsigned bit = component.first_bit + (x >> component.shift_x) * component.step_bits;
        const bool tops_word = component.bits > 8 && (bit + component.bits) % 16 == 0;
        return {&planes_[component.plane][bit / 8], bit % 8, ((1U << component.bits) - 1) << bit % 8,
                tops_word ? (1U << bit % 8) - 1 : 0};
    }

    std::span<uint8_t> bytes(unsigned plane)
    {
        return {planes_[plane].data(), planes_[plane].size() - sizeof(uint32_t)};
    }

    Frame &frame_;
    const Format &format_;
    std::array<Bytes, 3> planes_;
};

// Goes backwards, so that of the pixels that share a chroma sample the top left one decides it.
template <class PixelAt> void draw(const Region &region, PixelAt pixel_at)
{
    Line line(region.frame);
    for (unsigned y = region.area.height; y--;) {
        line.load(region.area.y + y);
        for (unsigned x = region.area.width; x--;)
            line.set(region.area.x + x, pixel_at(x, y));
        line.store(region.area.y + y);
    }
}

bool is_plain_copy(const Region &from, const Region &to)
{
    const bool splits_chroma = (from.area.x | from.area.y | to.area.x | to.area.y) & 1;
    return &from.frame.format == &to.frame.format && from.colour == to.colour && !splits_chroma &&
           from.area.width == to.area.width && from.area.height == to.area.height;
}

void copy(const Region &from, const Region &to)
{
    const Format &format = to.frame.format;
    for (unsigned plane = 0; plane < format.planes.size(); plane++) {
        const unsigned in_x = format.row_bytes(plane, from.area.x), in_y = format.rows(plane, from.area.y);
        const unsigned out_x = format.row_bytes(plane, to.area.x), out_y = format.rows(plane, to.area.y);
        Bytes row(format.row_bytes(plane, to.area.width));
        for (unsigned y = 0; y < format.rows(plane, to.area.height); y++) {
            from.frame.read(plane, in_x, in_y + y, row);
            to.frame.write(plane, out_x, out_y + y, row);
        }
    }
}

} // namespace

Region::Region(Frame &frame, VARectangle area, Colour colour) : frame(frame), area(area), colour(colour)
{
    require(frame.contains(area), VA_STATUS_ERROR_INVALID_PARAMETER);
}

void convert(const Region &from, const Region &to, Scan scan)
{
    if (scan == Scan{} && is_plain_copy(from, to))
        return copy(from, to);
    const ColourTransform transform(from.frame.format, from.colour, to.frame.format, to.colour);
    std::vector<std::optional<Line>> lines(from.frame.height);
    const auto pixel_at = [&](unsigned x, unsigned y) {
        std::pair<unsigned, unsigned> across{scan.flips_x ? to.area.width - 1 - x : x, to.area.width},
            down{scan.flips_y ? to.area.height - 1 - y : y, to.area.height};
        if (scan.transposed)
            std::swap(across, down);
        unsigned row = from.area.y + down.first * from.area.height / down.second;
        if (scan.rows != Scan::all)
            row = std::min(row / 2 * 2 +
                               (scan.rows == Scan::each_field ? y % 2 : scan.rows == Scan::bottom_field),
                           from.frame.height - 1);
        if (!lines[row])
            lines[row].emplace(from.frame).load(row);
        return transform(lines[row]->get(from.area.x + across.first * from.area.width / across.second));
    };
    draw(to, pixel_at);
}

void fill(const Region &region, uint32_t argb)
{
    const Format &rgb = format_by_fourcc(VA_FOURCC_ARGB);
    const ColourTransform transform(rgb, Colour::usual(rgb), region.frame.format, region.colour);
    const Pixel pixel = transform({argb >> 16 & 255, argb >> 8 & 255, argb & 255, argb >> 24});
    draw(region, [&](unsigned, unsigned) { return pixel; });
}

} // namespace simgpu
