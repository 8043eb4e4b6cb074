#include "convert/cpu_converter.h"

#include "convert/deinterlacer.h"
#include "convert/plain_copy.h"
#include "convert/rotation.h"
#include "convert/shuffle.h"
#include "convert/yuv_422.h"
#include "convert/yuv_to_rgb.h"
#include "core/log.h"
#include "interop/video_info.h"

#include <mutex>

namespace stateful::convert {
namespace {

constexpr int row_alignment = AlignedBytes::alignment;

class HostStorage : public Storage {
public:
    explicit HostStorage(Mapping mapping) : mapping_(std::move(mapping)) {}
    Result<Mapping> map() const override { return mapping_; }

private:
    Mapping mapping_;
};

// With nothing left open, and nothing said that is not to be converted.
Conversion with_settled_colours(const RawFormat &source, Conversion conversion)
{
    for (Colour *colour : {&conversion.from, &conversion.to}) {
        // Code points with one meaning become one, and those with none become unspecified.
        *colour = interop::from_gst(interop::to_gst(*colour));
        if (colour->matrix == Colour::bt470bg)
            colour->matrix = Colour::bt601;
        for (uint8_t *part : {&colour->primaries, &colour->transfer})
            if (!conversion.converts_gamut)
                *part = Colour::unspecified;
            else if (*part == Colour::unspecified)
                *part = colour->is_hdr() ? Colour::bt2020 : Colour::bt709;
    }
    return with_default_colours(source, conversion);
}

RawFormat whole(PixelFormat pixels, Size size)
{
    return {pixels, size, {0, 0, size}};
}

// Whether a step that keeps the format leaves nothing else to do.
bool is_last_step(const RawFormat &result, const Conversion &rest)
{
    return !changes_pixels(result, rest) && rest.target.visible == result.visible &&
           rest.target.size == result.size;
}

} // namespace

// Blocks of one size. Fresh pages cost a fault each, which for a picture is more than the copy itself.
class CpuConverter::Pool : public std::enable_shared_from_this<Pool> {
public:
    explicit Pool(size_t block_size) : block_size(block_size) {}

    std::shared_ptr<void> take()
    {
        std::lock_guard lock(mutex_);
        if (free_.empty())
            free_.emplace_back(std::aligned_alloc(row_alignment, block_size), std::free);
        void *block = free_.back().release();
        free_.pop_back();
        return {block, [pool = shared_from_this()](void *used) { pool->give_back(used); }};
    }

    const size_t block_size;

private:
    void give_back(void *block)
    {
        std::lock_guard lock(mutex_);
        free_.emplace_back(block, std::free);
    }

    std::mutex mutex_;
    std::vector<std::unique_ptr<void, void (*)(void *)>> free_;
};

bool changes_pixels(const RawFormat &source, const Conversion &conversion)
{
    const RawFormat &target = conversion.target;
    return source.pixels != target.pixels || source.visible.size != target.visible.size ||
           conversion.changes_colour() || !conversion.orientation.is_upright();
}

Result<Picture> CpuConverter::allocate(std::shared_ptr<Pool> &pool, RawFormat format)
{
    format.on_gpu = false;
    const unsigned count = interop::plane_count(format.pixels);

    Mapping mapping;
    std::array<size_t, 5> offsets{};
    for (unsigned i = 0; i < count; i++) {
        const Size extent = interop::plane_extent(format.pixels, round_up(format.size, 4), i);
        mapping.planes[i].stride = round_up(extent.width, row_alignment);
        offsets[i + 1] = offsets[i] + size_t(mapping.planes[i].stride) * extent.height;
    }
    // Encoders read a little past the last row.
    const size_t block_size = offsets[count] + row_alignment;
    if (!pool || pool->block_size != block_size)
        pool = std::make_shared<Pool>(block_size);
    mapping.hold = pool->take();
    if (!mapping.hold)
        return fail(Errc::io, "There is no memory for a picture of ", format.size, ".");
    for (unsigned i = 0; i < count; i++)
        mapping.planes[i].data = static_cast<uint8_t *>(mapping.hold.get()) + offsets[i];
    return Picture{format, std::make_shared<HostStorage>(std::move(mapping))};
}

Result<Picture> CpuConverter::convert(const Picture &source, const Conversion &conversion,
                                      const SourceField *field)
{
    auto picture = allocate(conversion.target);
    RETURN_IF_FAILED(picture);
    RETURN_IF_FAILED(convert_into(source, conversion, *picture->storage->map(), field));
    return picture;
}

Status CpuConverter::convert_into(const Picture &source, const Conversion &conversion, const Mapping &target,
                                  const SourceField *field)
{
    const bool is_first = counters_.copies++ == 0;
    LOG_AT(is_first ? logging::Level::info : logging::Level::frame, logging::Category::convert,
           "the CPU copies ", source.format, " to ", conversion.target);
    return field ? deinterlace_into(source, conversion, target.planes, *field)
                 : turn_into(source, conversion, target.planes);
}

Status CpuConverter::deinterlace_into(const Picture &source, const Conversion &conversion, const Planes &to,
                                      SourceField field)
{
    const PixelFormat pixels = deinterlaceable_format(source.format.pixels);
    std::optional<Picture> own = source;
    for (std::optional<Picture> *picture : {&field.previous, &own, &field.next})
        if (*picture) {
            const auto usable = repacked(**picture, pixels);
            RETURN_IF_FAILED(usable);
            *picture = *usable;
        }
    const RawFormat format = whole(pixels, source.format.visible.size);
    if (is_last_step(format, conversion))
        return deinterlace(*own, field, to);
    const auto frame = allocate(deinterlaced_, format);
    RETURN_IF_FAILED(frame);
    RETURN_IF_FAILED(deinterlace(*own, field, frame->storage->map()->planes));
    return turn_into(*frame, conversion, to);
}

Status CpuConverter::turn_into(const Picture &source, const Conversion &conversion, const Planes &to)
{
    const Orientation orientation = conversion.orientation;
    if (orientation.is_upright())
        return scale_into(source, conversion, to);
    const auto usable = repacked(source, turnable_format(source.format.pixels, orientation));
    RETURN_IF_FAILED(usable);
    const auto mapping = usable->storage->map();
    RETURN_IF_FAILED(mapping);
    const auto &[pixels, size, visible, on_gpu] = usable->format;
    const Planes from = interop::planes_at(mapping->planes, pixels, visible);

    const RawFormat format = whole(pixels, orientation.applied_to(visible.size));
    Conversion rest = conversion;
    rest.orientation = {};
    if (is_last_step(format, rest)) {
        turn(from, to, pixels, visible.size, orientation);
        return {};
    }
    const auto turned = allocate(turned_, format);
    RETURN_IF_FAILED(turned);
    turn(from, turned->storage->map()->planes, pixels, visible.size, orientation);
    return scale_into(*turned, rest, to);
}

Status CpuConverter::scale_into(const Picture &source, const Conversion &conversion, const Planes &target)
{
    const auto mapping = source.storage->map();
    RETURN_IF_FAILED(mapping);
    const RawFormat &in = source.format, &out = conversion.target;
    if (out.visible != Rect{0, 0, out.size})
        fill_black(target, out.pixels, out.size, with_default_colours(in, conversion).to);

    const Components from = components_of(mapping->planes, in.pixels, in.visible),
                     to = components_of(target, out.pixels, out.visible);
    if (in.visible.size == out.visible.size && !conversion.changes_colour()) {
        if (copy_plainly(in.pixels, interop::planes_at(mapping->planes, in.pixels, in.visible), out.pixels,
                         interop::planes_at(target, out.pixels, out.visible), in.visible.size,
                         out.on_gpu ? Stores::streaming : Stores::cached))
            return {};
        const bool is_between_rows = !conversion.interlaced && conversion.chroma_site <= ChromaSite::centre;
        if (convert_422(from, to, is_between_rows) ||
            (is_rgb(in.pixels) == is_rgb(out.pixels) && shuffle_bytes(from, to)))
            return {};
    }
    Status status = resample(from, to, with_settled_colours(in, conversion));
    if (status || status.error().code != Errc::unsupported)
        return status;
    return fail(Errc::unsupported, "The CPU cannot convert ", in, " to ", out, " in these colours. ",
                status.error().message, " Ask for another colorimetry.");
}

Status CpuConverter::resample(const Components &from, const Components &to, const Conversion &conversion)
{
    const auto run = [&](size_t index, const Components &in, const Components &out, Signal::Rows rows) {
        const Image source{in, {conversion.from, conversion.chroma_site, rows}},
            target{out, {conversion.to, conversion.chroma_site, rows}};
        if (yuv_to_rgb(source, target))
            return Status();
        return conversion.maps_tones() ? tone_mappers_[index].run(source, target, conversion.hdr)
                                       : resamplers_[index].run(source, target);
    };
    // With fewer rows, a field of 4:2:0 has no chroma.
    if (!conversion.interlaced || std::min(from[0].size.height, to[0].size.height) < 3)
        return run(0, from, to, Signal::frame);
    RETURN_IF_FAILED(run(0, field_of(from, 0), field_of(to, 0), Signal::top_field));
    return run(1, field_of(from, 1), field_of(to, 1), Signal::bottom_field);
}

// The visible part stays where it is, and so keeps its fields.
Result<Picture> CpuConverter::repacked(const Picture &source, PixelFormat pixels)
{
    if (pixels == source.format.pixels)
        return source;
    auto result = allocate(repacked_, {pixels, source.format.size, source.format.visible});
    RETURN_IF_FAILED(result);
    const auto mapping = source.storage->map();
    RETURN_IF_FAILED(mapping);
    const Rect all{0, 0, source.format.size};
    const Signal signal{with_default_colours(source.format, {result->format}).from};
    RETURN_IF_FAILED(repacker_.run({components_of(mapping->planes, source.format.pixels, all), signal},
                                   {components_of(result->storage->map()->planes, pixels, all), signal}));
    return result;
}

} // namespace stateful::convert
