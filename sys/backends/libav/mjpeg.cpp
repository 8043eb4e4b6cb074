// JPEG, by libavcodec's own encoder.
#include "backends/libav/encoder_params.h"

#include <algorithm>

namespace stateful::libav {
namespace {

using Table = std::array<uint8_t, 64>;

// Tables K.1 and K.2 of ITU-T T.81, which are quality 50.
// clang-format off
constexpr Table luma_steps = {
    16, 11, 10, 16,  24,  40,  51,  61,   12, 12, 14, 19,  26,  58,  60,  55,
    14, 13, 16, 24,  40,  57,  69,  56,   14, 17, 22, 29,  51,  87,  80,  62,
    18, 22, 37, 56,  68, 109, 103,  77,   24, 35, 55, 64,  81, 104, 113,  92,
    49, 64, 78, 87, 103, 121, 120, 101,   72, 92, 95, 98, 112, 100, 103,  99,
};
constexpr Table chroma_steps = {
    17, 18, 24, 47, 99, 99, 99, 99,   18, 21, 26, 66, 99, 99, 99, 99,
    24, 26, 56, 99, 99, 99, 99, 99,   47, 66, 99, 99, 99, 99, 99, 99,
    99, 99, 99, 99, 99, 99, 99, 99,   99, 99, 99, 99, 99, 99, 99, 99,
    99, 99, 99, 99, 99, 99, 99, 99,   99, 99, 99, 99, 99, 99, 99, 99,
};
// clang-format on

// libavcodec multiplies the tables by an eighth of its own quantiser.
constexpr int unit_qscale = 8;

// Scales the table as libjpeg does. libavcodec ignores the DC step, and always uses 8. The context owns the
// matrix.
Status write_matrix(uint16_t *&matrix, const Table &steps, unsigned quality)
{
    if (!matrix)
        matrix = static_cast<uint16_t *>(av_malloc_array(steps.size(), sizeof *matrix));
    if (!matrix)
        return out_of_memory();
    const unsigned percent = quality < 50 ? 5000 / std::max(quality, 1u) : 200 - 2 * quality;
    for (size_t i = 0; i < steps.size(); i++)
        matrix[i] = uint16_t(std::clamp((steps[i] * percent + 50) / 100, 1u, 255u));
    return {};
}

Status set_quality(AVCodecContext &context, const Settings &settings)
{
    RETURN_IF_FAILED(write_matrix(context.intra_matrix, luma_steps, settings.quality));
    return write_matrix(context.chroma_intra_matrix, chroma_steps, settings.quality);
}

Status configure(const EncoderConfig &config, EncoderParams &params)
{
    params.set("flags", "+qscale");
    params.set("qmin", unit_qscale);
    params.set("qmax", unit_qscale);
    // RTP carries no Huffman tables.
    params.set("huffman", "default");
    params.set("thread_type", "slice");
    params.set("threads", std::min(av_cpu_count(), 16));
    params.limit("async-depth", config.settings.async_depth, 1, "the encoder codes one frame at a time");
    return {};
}

} // namespace

const EncoderInfo mjpeg{"mjpeg", nullptr, {1, 1}, {16384, 16384}, configure, set_quality};

} // namespace stateful::libav
