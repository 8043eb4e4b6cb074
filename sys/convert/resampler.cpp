#include "convert/resampler.h"

#include <cstring>
#include <zimg.h>

namespace stateful::convert {
namespace {

constexpr int alignment = AlignedBytes::alignment;

// All that a graph depends on.
struct Format {
    Size size;
    int depth, log2_width, log2_height;
    bool is_grey, has_alpha;
    Signal signal;

    // zimg takes whole chroma samples only.
    Size padded() const
    {
        return {round_up(size.width, 1 << log2_width), round_up(size.height, 1 << log2_height)};
    }
    bool operator==(const Format &) const = default;
};

Format format_of(const Image &image, bool has_alpha)
{
    const bool is_grey = image.components.size() == 1;
    const Component &first = image.components[0], &second = image.components[is_grey ? 0 : 1];
    return {first.size, first.depth, second.log2_width, second.log2_height, is_grey, has_alpha, image.signal};
}

zimg_image_format described(const Format &format)
{
    const Colour colour = format.signal.colour;
    zimg_image_format out;
    zimg_image_format_default(&out, ZIMG_API_VERSION);
    out.width = format.padded().width;
    out.height = format.padded().height;
    out.depth = format.depth;
    out.pixel_type = format.depth == 32 ? ZIMG_PIXEL_FLOAT
                     : format.depth > 8 ? ZIMG_PIXEL_WORD
                                        : ZIMG_PIXEL_BYTE;
    out.subsample_w = format.log2_width;
    out.subsample_h = format.log2_height;
    out.color_family = format.is_grey                      ? ZIMG_COLOR_GREY
                       : colour.matrix == Colour::identity ? ZIMG_COLOR_RGB
                                                           : ZIMG_COLOR_YUV;
    // Its numbers are those of ITU-T H.273 too.
    out.matrix_coefficients = zimg_matrix_coefficients_e(colour.matrix);
    out.transfer_characteristics = zimg_transfer_characteristics_e(colour.transfer);
    out.color_primaries = zimg_color_primaries_e(colour.primaries);
    out.chroma_location = zimg_chroma_location_e(std::max(int(format.signal.chroma_site) - 1, 0));
    out.pixel_range = colour.range == Range::full ? ZIMG_RANGE_FULL : ZIMG_RANGE_LIMITED;
    out.field_parity = zimg_field_parity_e(format.signal.rows);
    // Called premultiplied on both sides, alpha is scaled like any other plane.
    out.alpha = format.has_alpha ? ZIMG_ALPHA_PREMULTIPLIED : ZIMG_ALPHA_NONE;
    return out;
}

tl::unexpected<Error> zimg_failure()
{
    char reason[256] = "";
    const bool lacks_memory = zimg_get_last_error(reason, sizeof reason) == ZIMG_ERROR_OUT_OF_MEMORY;
    zimg_clear_last_error();
    return fail(lacks_memory ? Errc::io : Errc::unsupported,
                "zimg says: ", lacks_memory ? "out of memory" : reason, ".");
}

// One side of a graph. A component that zimg cannot use where it lies passes through a ring of rows.
class Side {
public:
    Side(const Format &format, unsigned rows_needed)
        : format(format), mask_(zimg_select_buffer_mask(rows_needed))
    {
    }

    template <class Buffer> Result<Buffer> bind(const Components &components)
    {
        Buffer buffer{ZIMG_API_VERSION};
        staged_.clear();
        const Size padded = format.padded();
        for (size_t i = 0; i < (format.is_grey ? 1U : format.has_alpha ? 4U : 3U); i++) {
            const Component &own = components[i];
            const Size size{padded.width >> own.log2_width, padded.height >> own.log2_height};
            if (own.is_planar() && own.size == size && (uintptr_t(own.data) | own.stride) % alignment == 0) {
                buffer.plane[i] = {own.data, own.stride, ZIMG_BUFFER_MAX};
                continue;
            }
            const int stride = round_up(size.width * own.sample_bytes(), alignment);
            const size_t rows = mask_ == ZIMG_BUFFER_MAX ? size.height : mask_ + 1;
            uint8_t *ring = rings_[i].at_least(rows * stride);
            if (!ring)
                return fail(Errc::io, "There is no memory to convert a picture of ", format.size, ".");
            buffer.plane[i] = {ring, stride, mask_};
            staged_.push_back({own, ring, stride});
        }
        return buffer;
    }

    // Each call is for the rows that share one row of chroma.
    template <auto move_row> zimg_filter_graph_callback callback() const
    {
        if (staged_.empty())
            return nullptr;
        return [](void *user, unsigned first, unsigned left, unsigned right) {
            Side &side = *static_cast<Side *>(user);
            for (int y = int(first); y < int(first) + (1 << side.format.log2_height); y++)
                (side.*move_row)(y, int(left), int(right));
            return 0;
        };
    }

    // The padding repeats the last row and column.
    void read_row(int y, int left, int right)
    {
        for (const Staged &staged : staged_) {
            const Component &own = staged.component;
            if (y % (1 << own.log2_height) != 0)
                continue;
            const auto [row, first, end] = staged.span(y, left, right);
            const uint8_t *words = own.row(std::min(row, own.size.height - 1));
            const int last = own.size.width - 1, real_end = std::clamp(last + 1, first, end);
            unpack(own, words + first * own.step, samples(staged, row, first), real_end - first);
            for (int x = real_end; x < end; x++)
                unpack(own, words + last * own.step, samples(staged, row, x), 1);
        }
    }

    // A plane's row is put together first, since the target may be a GPU's memory, which is slow to read.
    void write_row(int y, int left, int right)
    {
        for (size_t i = 0; i < staged_.size(); i++) {
            const Staged &staged = staged_[i];
            const Component &own = staged.component;
            const auto [row, first, end] = staged.span(y, left, right);
            if (y % (1 << own.log2_height) != 0 || row >= own.size.height)
                continue;
            const uint8_t *whole = samples(staged, row, first);
            if (!own.is_planar()) {
                // Bits that belong to no component are opaque alpha.
                row_.resize(std::max(row_.size(), size_t(end - first) * own.step), 0xff);
                pack(own, whole, row_.data(), end - first);
                whole = row_.data();
            }
            if (i + 1 == staged_.size() || staged_[i + 1].component.data != own.data)
                std::memcpy(own.row(row) + first * own.step, whole,
                            size_t(std::max(std::min(end, own.size.width) - first, 0)) * own.step);
        }
    }

    const Format format;

private:
    struct Staged {
        Component component;
        uint8_t *ring;
        ptrdiff_t stride;

        // The row, the first column and the end, in the component's own samples.
        std::array<int, 3> span(int y, int left, int right) const
        {
            const int shift = component.log2_width;
            return {y >> component.log2_height, left >> shift, (right + (1 << shift) - 1) >> shift};
        }
    };

    uint8_t *samples(const Staged &staged, int row, int column) const
    {
        return staged.ring + (row & mask_) * staged.stride + column * staged.component.sample_bytes();
    }

    const unsigned mask_;
    std::vector<Staged> staged_;
    std::array<AlignedBytes, 4> rings_;
    std::vector<uint8_t> row_;
};

using GraphPtr = std::unique_ptr<zimg_filter_graph, void (*)(zimg_filter_graph *)>;

GraphPtr build_graph(const Format &from, const Format &to)
{
    zimg_image_format source = described(from);
    const zimg_image_format target = described(to);
    // The picture is scaled to the picture, and what follows it to the target's padding.
    source.active_region = {0, 0, double(from.size.width) * target.width / to.size.width,
                            double(from.size.height) * target.height / to.size.height};
    zimg_graph_builder_params params;
    zimg_graph_builder_params_default(&params, ZIMG_API_VERSION);
    params.resample_filter = ZIMG_RESIZE_BICUBIC;
    params.resample_filter_uv = from.size == to.size ? ZIMG_RESIZE_BILINEAR : ZIMG_RESIZE_BICUBIC;
    params.cpu_type = ZIMG_CPU_AUTO_64B;
    params.allow_approximate_gamma = true;
    return {zimg_filter_graph_build(&source, &target, &params), zimg_filter_graph_free};
}

} // namespace

uint8_t *AlignedBytes::at_least(size_t size)
{
    if (size > size_ || !block_) {
        size_ = (size / alignment + 1) * alignment;
        block_.reset(std::aligned_alloc(alignment, size_));
    }
    return static_cast<uint8_t *>(block_.get());
}

struct Resampler::Graph {
    GraphPtr graph;
    Side source, target;
    size_t scratch_size;
    AlignedBytes scratch;
};

Resampler::Resampler() = default;
Resampler::~Resampler() = default;

Status Resampler::run(const Image &from, const Image &to)
{
    const bool has_alpha = from.components.size() == 4 && to.components.size() == 4;
    const Format source = format_of(from, has_alpha), target = format_of(to, has_alpha);
    if (!graph_ || graph_->source.format != source || graph_->target.format != target) {
        GraphPtr graph = build_graph(source, target);
        unsigned rows_in = 0, rows_out = 0;
        size_t scratch_size = 0;
        if (!graph || zimg_filter_graph_get_input_buffering(graph.get(), &rows_in) ||
            zimg_filter_graph_get_output_buffering(graph.get(), &rows_out) ||
            zimg_filter_graph_get_tmp_size(graph.get(), &scratch_size))
            return zimg_failure();
        graph_ = std::make_unique<Graph>(
            Graph{std::move(graph), {source, rows_in}, {target, rows_out}, scratch_size});
    }

    const auto in = graph_->source.bind<zimg_image_buffer_const>(from.components);
    RETURN_IF_FAILED(in);
    const auto out = graph_->target.bind<zimg_image_buffer>(to.components);
    RETURN_IF_FAILED(out);
    void *scratch = graph_->scratch.at_least(graph_->scratch_size);
    if (!scratch)
        return fail(Errc::io, "There is no memory to convert a picture of ", source.size, ".");
    if (zimg_filter_graph_process(graph_->graph.get(), &*in, &*out, scratch,
                                  graph_->source.callback<&Side::read_row>(), &graph_->source,
                                  graph_->target.callback<&Side::write_row>(), &graph_->target))
        return zimg_failure();
    return {};
}

} // namespace stateful::convert
