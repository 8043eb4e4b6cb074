#include "backends/libjpeg/compress.h"

#include "interop/video_info.h"

#include <csetjmp>
#include <cstdio>
#include <cstring>

#include <jerror.h>
#include <jpeglib.h>

namespace stateful::libjpeg {
namespace {

constexpr int components = 3;

// One row of MCUs of a component. libjpeg reads whole blocks, so the edges are repeated into it.
struct Strip {
    Strip(Plane plane, Size extent, int height)
        : plane(plane), extent(extent), stride(round_up(extent.width, 2 * DCTSIZE)),
          samples(size_t(stride) * height), rows(height)
    {
    }

    JSAMPARRAY load(int index)
    {
        for (int row = 0; row < std::ssize(rows); ++row) {
            const ptrdiff_t y = std::min(index * int(rows.size()) + row, extent.height - 1);
            uint8_t *to = rows[row] = &samples[size_t(row) * stride];
            std::memcpy(to, plane.data + y * plane.stride, extent.width);
            std::memset(to + extent.width, to[extent.width - 1], stride - extent.width);
        }
        return rows.data();
    }

    Plane plane;
    Size extent;
    int stride;
    std::vector<uint8_t> samples;
    std::vector<JSAMPROW> rows;
};

class Compressor {
public:
    Compressor()
    {
        info_.err = jpeg_std_error(&errors_);
        info_.client_data = this;
        errors_.error_exit = [](j_common_ptr info) { std::longjmp(of(info->client_data).on_error_, 1); };
        errors_.output_message = [](j_common_ptr) {};
        destination_.init_destination = [](j_compress_ptr info) { of(info->client_data).grow(); };
        destination_.empty_output_buffer = [](j_compress_ptr info) { return of(info->client_data).grow(); };
        destination_.term_destination = [](j_compress_ptr) {};
    }
    Compressor(const Compressor &) = delete;
    Compressor &operator=(const Compressor &) = delete;
    ~Compressor() { jpeg_destroy_compress(&info_); }

    Result<Bytes> run(std::span<Strip, components> strips, Size luma_factors, unsigned quality,
                      Fraction pixel_aspect)
    {
        if (!try_to_compress(strips, luma_factors, quality, pixel_aspect)) {
            char message[JMSG_LENGTH_MAX];
            errors_.format_message(reinterpret_cast<j_common_ptr>(&info_), message);
            return fail(Errc::io, "libjpeg failed to code a frame: ", message, ".");
        }
        output_.resize(output_.size() - destination_.free_in_buffer);
        return Bytes::padded(std::move(output_));
    }

private:
    static Compressor &of(void *client_data) { return *static_cast<Compressor *>(client_data); }

    // libjpeg reports errors by longjmp, so no object with a destructor may live in here.
    bool try_to_compress(std::span<Strip, components> strips, Size luma_factors, unsigned quality,
                         Fraction pixel_aspect)
    {
        if (setjmp(on_error_))
            return false;
        jpeg_create_compress(&info_);
        info_.dest = &destination_;
        info_.image_width = strips[0].extent.width;
        info_.image_height = strips[0].extent.height;
        info_.input_components = components;
        info_.in_color_space = JCS_YCbCr;
        jpeg_set_defaults(&info_);
        jpeg_set_quality(&info_, int(quality), TRUE);
        info_.raw_data_in = TRUE;
        info_.comp_info[0].h_samp_factor = luma_factors.width;
        info_.comp_info[0].v_samp_factor = luma_factors.height;
        if (pixel_aspect.known() &&
            std::max(pixel_aspect.numerator, pixel_aspect.denominator) <= UINT16_MAX) {
            info_.X_density = pixel_aspect.numerator;
            info_.Y_density = pixel_aspect.denominator;
        }
        jpeg_start_compress(&info_, TRUE);
        for (int index = 0; info_.next_scanline < info_.image_height; ++index) {
            JSAMPARRAY planes[] = {strips[0].load(index), strips[1].load(index), strips[2].load(index)};
            jpeg_write_raw_data(&info_, planes, strips[0].rows.size());
        }
        jpeg_finish_compress(&info_);
        return true;
    }

    // The output is full whenever libjpeg asks.
    boolean grow()
    {
        constexpr size_t least = 16 << 10;
        const size_t used = output_.size();
        try {
            output_.resize(std::max(2 * used, least));
        } catch (const std::bad_alloc &) {
            errors_.msg_code = JERR_OUT_OF_MEMORY;
        }
        if (output_.size() == used)
            std::longjmp(on_error_, 1);
        destination_.next_output_byte = &output_[used];
        destination_.free_in_buffer = output_.size() - used;
        return TRUE;
    }

    jpeg_compress_struct info_{};
    jpeg_error_mgr errors_{};
    jpeg_destination_mgr destination_{};
    std::jmp_buf on_error_{};
    std::vector<uint8_t> output_;
};

} // namespace

Result<Bytes> compress(const std::array<Plane, 4> &planes, PixelFormat pixels, Size size, unsigned quality,
                       Fraction pixel_aspect)
{
    const Size factors{pixels == PixelFormat::y444 ? 1 : 2, pixels == PixelFormat::i420 ? 2 : 1};
    const auto strip = [&](unsigned i) {
        return Strip(planes[i], interop::plane_extent(pixels, size, i),
                     DCTSIZE * (i == 0 ? factors.height : 1));
    };
    std::array strips{strip(0), strip(1), strip(2)};
    return Compressor().run(strips, factors, quality, pixel_aspect);
}

} // namespace stateful::libjpeg
