#include "convert/yuv_matrix.h"

#include "interop/video_info.h"

#include <cmath>
#include <cstring>

namespace stateful::convert {
namespace {

constexpr int fraction_bits = 16;

struct Weights {
    double red = 0, blue = 0;
};

std::optional<Weights> weights_of(Colour colour)
{
    Weights weights;
    if (!gst_video_color_matrix_get_Kr_Kb(interop::to_gst(colour).matrix, &weights.red, &weights.blue))
        return std::nullopt;
    return weights;
}

// What the differences U and V of one matrix are in another: a change of Y, and the new U and V.
std::array<double, 3> transformed(double u, double v, Weights from, Weights to)
{
    const double red = 2 * (1 - from.red) * v, blue = 2 * (1 - from.blue) * u;
    const double green = -(from.red * red + from.blue * blue) / (1 - from.red - from.blue);
    const double luma = to.red * red + (1 - to.red - to.blue) * green + to.blue * blue;
    return {luma, (blue - luma) / (2 * (1 - to.blue)), (red - luma) / (2 * (1 - to.red))};
}

// In fixed point: a sample is `y * Y + u * U + v * V + offset`.
struct Coefficients {
    int y, u, v, offset;
};

std::array<Coefficients, 3> coefficients_of(Colour from, Colour to, int depth)
{
    const int unit = 1 << (depth - 8), middle = 128 * unit;
    const auto black = [&](Colour colour) { return colour.range == Range::full ? 0 : 16 * unit; };
    const auto span = [&](Colour colour, size_t component) -> double {
        return colour.range == Range::full ? (1 << depth) - 1 : (component == 0 ? 219 : 224) * unit;
    };
    const Weights old_weights = weights_of(from).value_or(Weights{}),
                  weights = weights_of(to).value_or(Weights{});
    const auto of_u = transformed(1, 0, old_weights, weights), of_v = transformed(0, 1, old_weights, weights);

    std::array<Coefficients, 3> rows{};
    for (size_t i = 0; i < rows.size(); i++) {
        const auto fixed = [&](double factor) {
            return int(std::lround(std::ldexp(factor * span(to, i), fraction_bits)));
        };
        Coefficients &row = rows[i];
        row = {i == 0 ? fixed(1 / span(from, 0)) : 0, fixed(of_u[i] / span(from, 1)),
               fixed(of_v[i] / span(from, 1))};
        row.offset = ((i == 0 ? black(to) : middle) << fraction_bits) + (1 << (fraction_bits - 1)) -
                     row.y * black(from) - (row.u + row.v) * middle;
    }
    return rows;
}

// One component of one row. GStreamer 1.22 gives the V of P010 an offset of 1 byte, where it has 2.
template <class Sample> struct Samples {
    Samples(const std::array<Plane, 4> &planes, const GstVideoFormatInfo &info, int component, ptrdiff_t row)
        : data(planes[info.plane[component]].data + row * planes[info.plane[component]].stride +
               round_up(int(info.poffset[component]), sizeof(Sample))),
          step(info.pixel_stride[component]), shift(info.shift[component]),
          most((1 << info.depth[component]) - 1)
    {
    }

    int operator[](int x) const
    {
        Sample sample;
        std::memcpy(&sample, data + x * step, sizeof sample);
        return (sample >> shift) & most;
    }

    void set(int x, int fixed_point) const
    {
        const auto sample = Sample(std::clamp(fixed_point >> fraction_bits, 0, most) << shift);
        std::memcpy(data + x * step, &sample, sizeof sample);
    }

    uint8_t *data;
    ptrdiff_t step;
    unsigned shift;
    int most;
};

template <class Sample>
void convert_samples(const std::array<Plane, 4> &source, const std::array<Plane, 4> &target,
                     const Conversion &conversion, const GstVideoFormatInfo &info)
{
    const Size size = conversion.target.size;
    const unsigned x_shift = info.w_sub[1], y_shift = info.h_sub[1];
    const Size chroma{GST_VIDEO_SUB_SCALE(x_shift, size.width), GST_VIDEO_SUB_SCALE(y_shift, size.height)};
    const auto rows = coefficients_of(conversion.from, conversion.to, int(info.depth[0]));

    for (int row = 0; row < size.height; row++) {
        // Each field has chroma rows of its own.
        const int chroma_row =
            std::min(conversion.interlaced && y_shift > 0 ? (row >> 2 << 1) + (row & 1) : row >> y_shift,
                     chroma.height - 1);
        const Samples<Sample> y(source, info, 0, row), u(source, info, 1, chroma_row),
            v(source, info, 2, chroma_row), out(target, info, 0, row);
        const Coefficients c = rows[0];
        if (c.u == 0 && c.v == 0)
            for (int x = 0; x < size.width; x++)
                out.set(x, c.y * y[x] + c.offset);
        else
            for (int x = 0; x < size.width; x++)
                out.set(x, c.y * y[x] + c.u * u[x >> x_shift] + c.v * v[x >> x_shift] + c.offset);
    }
    for (int row = 0; row < chroma.height; row++) {
        const Samples<Sample> u(source, info, 1, row), v(source, info, 2, row);
        for (const int component : {1, 2}) {
            const Samples<Sample> out(target, info, component, row);
            const Coefficients c = rows[component];
            for (int x = 0; x < chroma.width; x++)
                out.set(x, c.u * u[x] + c.v * v[x] + c.offset);
        }
    }
}

const GstVideoFormatInfo &gst_info_of(PixelFormat format)
{
    return *gst_video_format_get_info(interop::to_gst(format));
}

} // namespace

bool can_convert_yuv(PixelFormat format, Colour from, Colour to)
{
    const GstVideoFormatInfo &info = gst_info_of(format);
    // GStreamer does not describe where the bits of its deeper packed formats lie.
    return GST_VIDEO_FORMAT_INFO_IS_YUV(&info) && info.n_components == 3 &&
           (info.n_planes > 1 || info.depth[0] == 8) &&
           (from.matrix == to.matrix || (weights_of(from) && weights_of(to)));
}

void convert_yuv(const std::array<Plane, 4> &source, const std::array<Plane, 4> &target,
                 const Conversion &conversion)
{
    const GstVideoFormatInfo &info = gst_info_of(conversion.target.pixels);
    if (info.depth[0] == 8)
        convert_samples<uint8_t>(source, target, conversion, info);
    else
        convert_samples<uint16_t>(source, target, conversion, info);
}

} // namespace stateful::convert
