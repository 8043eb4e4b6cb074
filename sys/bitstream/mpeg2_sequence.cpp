#include "bitstream/mpeg2_sequence.h"

#include "bitstream/chunk_parser.h"

namespace stateful::bitstream {
namespace {

void describe_profile(const GstMpegVideoSequenceExt &extension, StreamInfo &info)
{
    constexpr const char *profiles[] = {"", "high", "spatial", "snr", "main", "simple", "", ""};
    constexpr const char *levels[] = {"", "", "high", "high-1440", "main", "low", "", ""};
    if (!extension.profile_level_escape_bit) {
        info.coded.profile = profiles[extension.profile % 8];
        info.level = levels[extension.level / 2 % 8];
    } else if (extension.level == 2 || extension.level == 5) {
        info.coded.profile = "4:2:2";
        info.level = extension.level == 2 ? "high" : "main";
    } else {
        info.coded.profile = "multiview";
    }
}

// MPEG-2 gives the shape of the display area, where MPEG-1 gives that of a sample.
Fraction pixel_aspect_of(const Mpeg2Sequence &sequence, Size size)
{
    const unsigned code = sequence.header.aspect_ratio_info;
    if (code == 1)
        return {1, 1};
    if (!sequence.extension) {
        constexpr unsigned heights[] = {0,    10000, 6735,  7031,  7615,  8055,  8437,  8935,
                                        9157, 9815,  10255, 10695, 10950, 11575, 12015, 0};
        return reduced(10000, heights[code % 16]);
    }
    constexpr Size shapes[] = {{}, {}, {4, 3}, {16, 9}, {221, 100}};
    const Size shape = code < std::size(shapes) ? shapes[code] : Size{};
    const Size display{sequence.display.display_horizontal_size, sequence.display.display_vertical_size};
    // A much narrower display area is a pan-and-scan window, and DVDs give the shape of the whole frame.
    if (!display.empty() && display.fits_in(size) && display.width * 10 > size.width * 9)
        size = display;
    return reduced(uint64_t(shape.width) * size.height, uint64_t(shape.height) * size.width);
}

} // namespace

StreamInfo stream_info_of(const Mpeg2Sequence &sequence)
{
    const auto extension =
        sequence.extension.value_or(GstMpegVideoSequenceExt{.profile = GST_MPEG_VIDEO_PROFILE_MAIN,
                                                            .progressive = 1,
                                                            .chroma_format = GST_MPEG_VIDEO_CHROMA_420});
    constexpr Chroma chromas[] = {Chroma::yuv420, Chroma::yuv420, Chroma::yuv422, Chroma::yuv444};
    const Size size{sequence.header.width | extension.horiz_size_ext << 12,
                    sequence.header.height | extension.vert_size_ext << 12};
    const bool simple =
        !extension.profile_level_escape_bit && extension.profile == GST_MPEG_VIDEO_PROFILE_SIMPLE;
    const bool has_b_frames = !extension.low_delay && !simple;
    StreamInfo info{
        .coded = {.codec = Codec::mpeg2,
                  .sampling = {chromas[extension.chroma_format % 4], 8},
                  .size = {round_up(size.width, 16), round_up(size.height, extension.progressive ? 16 : 32)},
                  .visible = {0, 0, size},
                  .interlaced = !extension.progressive,
                  .buffered_pictures = 2,
                  .reordered_pictures = has_b_frames ? 1U : 0U}};
    describe_profile(extension, info);
    if (!sequence.extension) {
        info.coded.profile = "mpeg-1";
        info.chroma_site = ChromaSite::centre;
    }
    if (const auto &display = sequence.display; display.colour_description_flag)
        info.colour = {display.colour_primaries, display.transfer_characteristics,
                       display.matrix_coefficients};
    info.colour.range = Range::limited;
    info.pixel_aspect = pixel_aspect_of(sequence, size);
    info.frame_rate = reduced(uint64_t(sequence.header.fps_n) * (extension.fps_n_ext + 1),
                              uint64_t(sequence.header.fps_d) * (extension.fps_d_ext + 1));
    return info;
}

} // namespace stateful::bitstream
