// The converter's pictures, beside FFmpeg's and the standards' own values.
#include "elements/converter/converting.h"

#include <random>

using namespace rig;

namespace {

constexpr Size size{320, 192};

struct Direction {
    const char *name, *filters;
    bool transposes;
};
constexpr Direction directions[] = {
    {"90r", "transpose=clock", true},
    {"180", "hflip,vflip", false},
    {"90l", "transpose=cclock", true},
    {"horiz", "hflip", false},
    {"vert", "vflip", false},
    {"ul-lr", "transpose=cclock_flip", true},
    {"ur-ll", "transpose=clock_flip", true},
};

// Of the frame's middle, or of its corner, component by component.
std::vector<int> pixel_of(const Frame &frame, bool corner = false)
{
    GstVideoInfo info;
    GstVideoFrame mapped;
    CHECK(gst_video_info_from_caps(&info, frame.caps.get()));
    CHECK(gst_video_frame_map(&mapped, &info, frame.buffer.get(), GST_MAP_READ));
    const bool is_deep = info.finfo->unpack_format == GST_VIDEO_FORMAT_AYUV64 ||
                         info.finfo->unpack_format == GST_VIDEO_FORMAT_ARGB64;
    std::vector<uint16_t> row(4 * size_t(info.width + 2));
    info.finfo->unpack_func(info.finfo, GST_VIDEO_PACK_FLAG_TRUNCATE_RANGE, row.data(), mapped.data,
                            mapped.info.stride, 0, corner ? info.height - 1 : info.height / 2, info.width);
    gst_video_frame_unmap(&mapped);
    const size_t at = 4 * size_t(corner ? info.width - 1 : info.width / 2);
    std::vector<int> values;
    for (size_t i = at + 1; i < at + 4; i++)
        values.push_back(is_deep ? row[i] >> (16 - info.finfo->depth[0])
                                 : reinterpret_cast<uint8_t *>(row.data())[i]);
    return values;
}

// In I420 or I420_10LE.
RawClip flat(Size own, int luma, int depth = 8, int u = 0, int v = 0)
{
    const GstVideoFormat format = depth == 8 ? GST_VIDEO_FORMAT_I420 : GST_VIDEO_FORMAT_I420_10LE;
    GstVideoInfo info;
    gst_video_info_set_format(&info, format, own.width, own.height);
    std::string bytes;
    while (bytes.size() < info.size) {
        const size_t at = bytes.size();
        const int value = at < info.offset[1] ? luma : (1 << (depth - 1)) + (at < info.offset[2] ? u : v);
        bytes += depth == 8 ? std::string{char(value)} : std::string{char(value), char(value >> 8)};
    }
    return {gst_video_format_to_string(format), own, {bytes}};
}

RawClip noise(const std::string &format, Size own)
{
    GstVideoInfo info;
    gst_video_info_set_format(&info, gst_video_format_from_string(format.c_str()), own.width, own.height);
    std::string bytes(info.size, 0);
    std::ranges::generate(bytes, std::minstd_rand());
    return {format, own, {bytes}};
}

// Alpha, red, green and blue of each pixel, for 8-bit formats.
std::vector<int> samples_in(const Frame &frame)
{
    GstVideoInfo info;
    GstVideoFrame mapped;
    CHECK(gst_video_info_from_caps(&info, frame.caps.get()));
    CHECK(gst_video_frame_map(&mapped, &info, frame.buffer.get(), GST_MAP_READ));
    std::vector<uint8_t> all(4 * size_t(info.width) * info.height);
    for (int y = 0; y < info.height; y++)
        info.finfo->unpack_func(info.finfo, GST_VIDEO_PACK_FLAG_NONE, &all[4 * size_t(info.width) * y],
                                mapped.data, mapped.info.stride, 0, y, info.width);
    gst_video_frame_unmap(&mapped);
    return {all.begin(), all.end()};
}

std::vector<std::string> template_formats()
{
    const ObjectPtr<GstElement> element(gst_element_factory_make("statefulconvert", nullptr));
    const CapsPtr caps(gst_pad_template_get_caps(gst_element_get_pad_template(element.get(), "src")));
    const GValue *list = gst_structure_get_value(gst_caps_get_structure(caps.get(), 2), "format");
    std::vector<std::string> names;
    for (unsigned i = 0; i < gst_value_list_get_size(list); i++)
        names.emplace_back(g_value_get_string(gst_value_list_get_value(list, i)));
    return names;
}

} // namespace

TEST_ON_CPU(scaling_agrees_with_ffmpeg, 4)
{
    const std::string format = std::array{"I420", "NV12", "YUY2", "I420_10LE"}[round];
    const RawClip clip = RawClip::make(format, size);
    for (const Size to : {Size{160, 96}, Size{208, 120}, Size{480, 288}}) {
        const Frames frames =
            Converter(clip.caps() + ",chroma-site=jpeg", text("width=", to.width, ",height=", to.height))
                .run(clip);
        const RawClip wanted = clip.filtered(text("scale=", to, ":flags=bicubic+accurate_rnd"), format, to);
        CHECK_AT_LEAST(psnr(bytes_of(frames), wanted.frames, round == 3 ? 10 : 8), 44);
    }
}

TEST_ON_CPU(colours_agree_with_ffmpeg, 4)
{
    struct Case {
        const char *from, *from_colours, *to, *to_colours, *filters;
    };
    const Case own = std::array<Case, 4>{{
        {"I420", "bt601", "I420", "bt709", "zscale=min=170m:m=709:rin=tv:r=tv"},
        {"I420", "bt709", "BGRA", "sRGB", "zscale=min=709:rin=tv,format=gbrp"},
        {"BGRA", "sRGB", "I420", "bt709", "format=gbrp,zscale=m=709:r=tv,format=yuv420p"},
        {"I420", "bt2020", "I420", "bt709",
         "zscale=min=2020_ncl:pin=2020:tin=709:rin=tv:m=709:p=709:t=709:r=tv"},
    }}[round];
    const RawClip clip = RawClip::make(own.from, size, 1, "eq=saturation=0.5,gblur=sigma=2");
    const Frames frames = Converter(clip.caps() + ",colorimetry=" + own.from_colours,
                                    text("format=", own.to, ",colorimetry=", own.to_colours))
                              .run(clip);
    CHECK_AT_LEAST(psnr(bytes_of(frames), clip.filtered(own.filters, own.to, size).frames), 44);
}

// Planar RGB is made by zimg, in floating point. Noise has every edge, and colours outside the gamut.
TEST_ON_CPU(packed_rgb_is_within_one_level_of_planar, 5)
{
    const auto [format, colours] = std::array<std::array<std::string, 2>, 5>{{
        {"I420", "bt709"},
        {"NV12", "bt601,chroma-site=jpeg"},
        {"NV21", "bt2020,chroma-site=cosited"},
        {"YUY2", "1:4:5:4,chroma-site=jpeg"},
        {"UYVY", "bt709"},
    }}[round];
    const RawClip clip = noise(format, {71, 35});
    const std::string input = clip.caps() + ",colorimetry=" + colours;
    const auto samples = [&](const std::string &output) {
        return samples_in(Converter(input, "format=" + output).run(clip).at(0));
    };
    const std::vector<int> exact = samples("GBR");
    for (const char *output : {"BGRA", "RGBx", "ARGB", "xBGR", "RGB", "BGR"}) {
        const std::vector<int> packed = samples(output);
        CHECK(std::ranges::equal(packed, exact, [](int a, int b) { return std::abs(a - b) <= 1; }));
    }
}

TEST_ON_CPU(packed_422_becomes_420_with_the_mean_chroma_of_two_rows, 2)
{
    constexpr size_t width = 72, height = 36;
    const RawClip clip = noise(round ? "UYVY" : "YUY2", {width, height});
    const std::string &packed = clip.frames[0];
    std::string luma, pairs;
    std::array<std::string, 2> planes;
    for (size_t i = 0; i < width * height; i++) {
        luma += packed[2 * i + round];
        if (const size_t at = 2 * i + 1 - round; i / width % 2 == 0) {
            pairs += char((uint8_t(packed[at]) + uint8_t(packed[at + 2 * width]) + 1) / 2);
            planes[i % 2] += pairs.back();
        }
    }
    CHECK(Converter(clip.caps(), "format=NV12").run(clip).at(0).bytes() == luma + pairs);
    CHECK(Converter(clip.caps(), "format=I420").run(clip).at(0).bytes() == luma + planes[0] + planes[1]);
}

TEST_EACH(black_grey_and_white_are_exact, 3)
{
    const int luma = std::array{16, 126, 235}[round], full = std::array{0, 128, 255}[round];
    const RawClip clip = flat({64, 48}, luma);
    const auto pixel = [&](const std::string &output) {
        return pixel_of(Converter(clip.caps() + ",colorimetry=bt709", output).run(clip).at(0));
    };
    CHECK_EQ(pixel("width=32"), std::vector{luma, 128, 128});
    CHECK_EQ(pixel("colorimetry=bt601"), std::vector{luma, 128, 128});
    CHECK_EQ(pixel("colorimetry=1:3:5:1"), std::vector{full, 128, 128});
    CHECK_EQ(pixel("format=P010_10LE"), std::vector{4 * luma, 512, 512});
    CHECK_EQ(pixel("format=BGRA"), std::vector{full, full, full});
    CHECK_EQ(pixel("format=RGB,width=96"), std::vector{full, full, full});
}

// GStreamer's own unpacking judges the layouts. The sizes are odd, and the second picture has borders.
TEST_ON_CPU(every_format_is_written_read_turned_and_deinterlaced, 1)
{
    const RawClip clip = flat({37, 23}, 120, 8, -20, 30);
    for (const std::string &format : template_formats()) {
        const GstVideoFormatInfo &info =
            *gst_video_format_get_info(gst_video_format_from_string(format.c_str()));
        const bool is_grey = GST_VIDEO_FORMAT_INFO_IS_GRAY(&info),
                   is_rgb = GST_VIDEO_FORMAT_INFO_IS_RGB(&info);
        const auto is_near = [&](std::vector<int> got, int shift, const std::vector<int> &wanted) {
            for (size_t i = 0; i < (is_grey ? 1 : 3); i++)
                if (std::abs((got[i] >> shift) - wanted[i]) > 1)
                    check::fail_at(__FILE__, __LINE__, format + " gives " + check::shown(got));
        };
        const Frame there =
            Converter(clip.caps() + ",colorimetry=bt601", "width=41,format=" + format).run(clip).at(0);
        is_near(pixel_of(there, true), int(info.depth[0]) - 8,
                is_rgb ? std::vector{169, 105, 81} : std::vector{120, 108, 158});

        const RawClip other{format, {41, std::stoi(there.field("height"))}, {there.bytes(), there.bytes()}};
        const Frame back =
            Converter(text(other.caps(), ",colorimetry=", is_rgb ? "sRGB" : "bt601"),
                      "format=I420,colorimetry=bt601,width=61,height=33,pixel-aspect-ratio=1/1",
                      "video-direction=90r")
                .run(other)
                .at(0);
        is_near(pixel_of(back), 0, {120, 108, 158});
        CHECK_EQ(pixel_of(back, true), std::vector{16, 128, 128});
    }
}

TEST_EACH(each_direction_is_that_of_ffmpeg, std::size(directions))
{
    const auto [name, filters, transposes] = directions[round];
    const Size own{104, 72}, turned = transposes ? Size{72, 104} : own;
    const auto formats = on_gpu("convert") ? std::vector{"NV12", "BGRA"}
                                           : std::vector{"I420", "NV12", "BGRA", "RGB", "I420_10LE"};
    for (const std::string format : formats) {
        const RawClip clip = RawClip::make(format, own);
        const Frames frames = Converter(clip.caps(), "", text("video-direction=", name)).run(clip);
        CHECK_EQ(shape_of(frames.at(0)), text(turned, " 1/1"));
        CHECK_AT_LEAST(psnr(bytes_of(frames), clip.filtered(filters, format, turned).frames),
                       on_gpu("convert") ? 40 : 100);
    }
}

TEST(the_crop_properties_and_the_crop_meta_add_up_before_the_turn)
{
    const RawClip clip = RawClip::make("NV12", size);
    Converter converter(clip.caps(), "",
                        "crop-left=8 crop-right=24 crop-top=4 crop-bottom=12 video-direction=90r");
    BufferPtr buffer = clip.buffer(0);
    GstVideoCropMeta *crop = gst_buffer_add_video_crop_meta(buffer.get());
    std::tie(crop->x, crop->y, crop->width, crop->height) = std::tuple(40, 20, 160, 112);
    converter.push(std::move(buffer));
    const Frames frames = converter.finish();
    CHECK(!gst_buffer_get_video_crop_meta(frames.at(0).buffer.get()));
    CHECK_AT_LEAST(
        psnr(bytes_of(frames), clip.filtered("crop=128:96:48:24,transpose=clock", "NV12", {96, 128}).frames),
        40);
}

TEST(a_crop_meta_is_applied_for_a_downstream_that_does_not_know_it)
{
    const RawClip clip = RawClip::make("NV12", size);
    Converter converter("format=NV12,width=160,height=112,framerate=25/1", "");
    BufferPtr buffer = clip.buffer(0);
    gst_buffer_add_video_meta(buffer.get(), GST_VIDEO_FRAME_FLAG_NONE, GST_VIDEO_FORMAT_NV12, size.width,
                              size.height);
    GstVideoCropMeta *crop = gst_buffer_add_video_crop_meta(buffer.get());
    std::tie(crop->x, crop->y, crop->width, crop->height) = std::tuple(40, 20, 160, 112);
    converter.push(std::move(buffer));
    CHECK(bytes_of(converter.finish()) == clip.filtered("crop=160:112:40:20", "NV12", {160, 112}).frames);
}

TEST(borders_are_black_and_keep_the_aspect_ratio)
{
    const RawClip clip = RawClip::make("NV12", size);
    const std::string square = "width=320,height=320,pixel-aspect-ratio=1/1";
    CHECK_AT_LEAST(psnr(bytes_of(Converter(clip.caps(), square).run(clip)),
                        clip.filtered("pad=320:320:0:64", "NV12", {320, 320}).frames),
                   40);
    const RawClip white = flat(size, 235);
    CHECK_EQ(pixel_of(Converter(white.caps(), square).run(white).at(0), true), std::vector{16, 128, 128});
    CHECK_EQ(pixel_of(Converter(white.caps(), square + ",format=BGRx").run(white).at(0), true),
             std::vector{0, 0, 0});
    CHECK_EQ(pixel_of(Converter(white.caps(), square, "add-borders=false").run(white).at(0), true),
             std::vector{235, 128, 128});
}

TEST_ON_CPU(alpha_is_kept, 1)
{
    const RawClip clip{"BGRA", {8, 8}, {std::string(256, 0x40)}};
    CHECK(Converter(clip.caps(), "format=ARGB,width=4").run(clip).at(0).bytes() == std::string(64, 0x40));
}

TEST_ON_CPU(hdr_becomes_sdr_as_with_zscale_and_tonemap, 3)
{
    const std::string transfer = round == 2 ? "arib-std-b67" : "smpte2084";
    const std::string metadata = round == 1 ? ",content-light-level=(string)600:200" : "";
    const RawClip clip = RawClip::make(
        "I420_10LE", size, 1,
        "gblur=sigma=2,zscale=min=709:pin=709:tin=709:rin=tv:m=2020_ncl:p=2020:npl=500:t=" + transfer +
            ",format=yuv420p10le");
    const Frames frames =
        Converter(clip.caps() + (round == 2 ? ",colorimetry=bt2100-hlg" : ",colorimetry=bt2100-pq") +
                      metadata,
                  "format=I420,colorimetry=bt709")
            .run(clip);
    const RawClip wanted = clip.filtered(
        text("setparams=colorspace=bt2020nc:color_primaries=bt2020:range=tv:color_trc=", transfer,
             ",zscale=t=linear:npl=100,format=gbrpf32le,zscale=p=709,",
             "tonemap=hable:desat=0:peak=", round == 1 ? 6 : 10, ",zscale=t=709:m=709:r=tv,format=yuv420p"),
        "I420", size);
    CHECK_AT_LEAST(psnr(bytes_of(frames), wanted.frames), 50);
    CHECK_EQ(frames.at(0).field("content-light-level"), "");
}

// 723 is 1000 cd/m2 in PQ.
TEST_ON_CPU(the_black_and_the_peak_of_hdr_become_black_and_white, 1)
{
    for (const auto &[colours, code, luma] :
         {std::tuple("pq", 64, 16), {"pq", 723, 235}, {"hlg", 64, 16}, {"hlg", 940, 235}}) {
        const RawClip clip = flat({64, 48}, code, 10);
        const Frames frames =
            Converter(clip.caps() + ",colorimetry=bt2100-" + colours, "format=I420,colorimetry=bt709")
                .run(clip);
        CHECK_EQ(pixel_of(frames.at(0)), std::vector{luma, 128, 128});
    }
}
