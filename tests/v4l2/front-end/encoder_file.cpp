// The encoder's node.
#include "codec_file.h"
#include "core/controls.h"
#include "device/encoder.h"

namespace v4l2 {
namespace {

using Menu = std::map<int, std::string_view>;

struct CopiedPixels : Storage {
    Result<Mapping> map() const override { return mapping; }

    std::vector<uint8_t> bytes;
    Mapping mapping;
};

class EncoderFile final : public CodecFile<Encoder, RawFrame, EncodedFrame> {
public:
    EncoderFile() : CodecFile("Stateful encoder")
    {
        controls_.add(V4L2_CID_MIN_BUFFERS_FOR_OUTPUT,
                      {"Min Number of Output Buffers",
                       [this] { return device_.minimum_buffers(Side::output); }, nullptr, 1,
                       VIDEO_MAX_FRAME});
        add_setting(V4L2_CID_MPEG_VIDEO_BITRATE, "Video Bitrate", &Settings::bitrate, 1000);
        add_setting(V4L2_CID_MPEG_VIDEO_GOP_SIZE, "Video GOP Size", &Settings::gop_size);
        add_setting(V4L2_CID_MPEG_VIDEO_B_FRAMES, "Video B Frames", &Settings::b_frames);

        add_constraint(V4L2_CID_MPEG_VIDEO_H264_PROFILE, "H264 Profile", &StreamConstraints::profiles,
                       {{V4L2_MPEG_VIDEO_H264_PROFILE_CONSTRAINED_BASELINE, "constrained-baseline"},
                        {V4L2_MPEG_VIDEO_H264_PROFILE_MAIN, "main"},
                        {V4L2_MPEG_VIDEO_H264_PROFILE_HIGH, "high"}});
        Menu levels;
        for (const char *name : {"1", "1b", "1.1", "1.2", "1.3", "2", "2.1", "2.2", "3", "3.1", "3.2", "4",
                                 "4.1", "4.2", "5", "5.1", "5.2"})
            levels.emplace(levels.size(), name);
        add_constraint(V4L2_CID_MPEG_VIDEO_H264_LEVEL, "H264 Level", &StreamConstraints::levels, levels);
    }

private:
    Encoder &device() override { return device_; }
    EncoderSetup setup() const { return device_.setup().value_or(EncoderSetup{}); }

    // V4L2 counts `unit` for each of the setting's own.
    void add_setting(uint32_t id, const char *name, unsigned Settings::*field, int unit = 1)
    {
        const Control &row =
            *std::ranges::find(all_controls(), decltype(Control::field)(field), &Control::field);
        const auto set = [=, this](int value) {
            Settings settings = setup().settings;
            settings.*field = value / unit;
            return device_.set_controls(settings);
        };
        controls_.add(id, {name, [=, this] { return setup().settings.*field * unit; }, set,
                           int(row.minimum) * unit,
                           int(std::min<unsigned>(row.maximum, INT32_MAX / unit)) * unit, unit});
    }

    // Until it is set, it reads as the highest. It does not apply to the other codecs.
    void add_constraint(uint32_t id, const char *name, std::vector<std::string> StreamConstraints::*field,
                        const Menu &menu)
    {
        const auto get = [=, this] {
            const auto names = setup().constraints.*field;
            const auto item =
                std::ranges::find_if(menu, [&](const auto &each) { return contains(names, each.second); });
            return item == menu.end() ? menu.rbegin()->first : item->first;
        };
        const auto set = [=, this](int value) {
            StreamConstraints constraints = setup().constraints;
            constraints.*field = {std::string(menu.at(value))};
            constraints.may_raise_level = true;
            return setup().codec == Codec::h264 ? device_.set_constraints(constraints) : Status();
        };
        controls_.add(id, {.name = name, .get = get, .set = set, .menu = menu});
    }

    Errno own_ioctl(uint32_t request, Argument argument) override
    {
        switch (request) {
        case VIDIOC_ENCODER_CMD:
        case VIDIOC_TRY_ENCODER_CMD:
            return command<v4l2_encoder_cmd>(argument, request == VIDIOC_TRY_ENCODER_CMD);
        case VIDIOC_G_PARM:
        case VIDIOC_S_PARM: return access_interval(argument, request == VIDIOC_S_PARM);
        default: return ENOTTY;
        }
    }

    // The parameters of both queues have one layout.
    Errno access_interval(v4l2_streamparm &given, bool sets)
    {
        const auto side = side_of(given.type);
        if (!side)
            return EINVAL;
        const v4l2_fract wanted = given.parm.capture.timeperframe;
        if (sets)
            RETURN_ERRNO_IF_FAILED(
                device_.set_frame_rate(*side, {int(wanted.denominator), int(wanted.numerator)}));
        const Fraction set = side == Side::output ? setup().raw_rate : setup().coded_rate;
        const Fraction rate = set.known() ? set : default_rate;
        std::memset(&given.parm, 0, sizeof given.parm);
        given.parm.capture = {
            V4L2_CAP_TIMEPERFRAME, 0, {uint32_t(rate.denominator), uint32_t(rate.numerator)}};
        return 0;
    }

    Codec codec_of(uint32_t fourcc) const
    {
        return format_of(fourcc, device_.capture_formats(), setup().codec);
    }
    Capabilities capabilities(uint32_t fourcc) override { return device_.capabilities(codec_of(fourcc)); }

    static v4l2_pix_format described(const SourceFormat &format)
    {
        return to_v4l2(format.pixels, format.size, format.colour);
    }

    Result<v4l2_pix_format> format(Side side) override
    {
        if (side == Side::capture)
            return to_v4l2(device_.capture_format());
        return device_.setup().map([](const EncoderSetup &now) { return described(now.source); });
    }

    Result<v4l2_pix_format> set_format(Side side, const v4l2_pix_format &wanted, bool only_try) override
    {
        if (side == Side::capture) {
            const BytestreamFormat format{.codec = codec_of(wanted.pixelformat),
                                          .buffer_size = wanted.sizeimage};
            if (!only_try)
                RETURN_IF_FAILED(device_.set_capture_format(format));
            return to_v4l2(device_.try_capture_format(format));
        }
        const SourceFormat format{
            format_of(wanted.pixelformat, device_.output_formats(), setup().source.pixels),
            round_up(Encoder::try_output_format({.size = size_of(wanted)}).size, 2), colour_of(wanted)};
        if (!only_try)
            RETURN_IF_FAILED(device_.set_output_format(format));
        return described(format);
    }

    Result<Rect> selection(Side side, uint32_t target) override
    {
        if (side != Side::output || target > V4L2_SEL_TGT_CROP_BOUNDS)
            return fail(Errc::invalid, "An encoder has no such rectangle.");
        return target == V4L2_SEL_TGT_CROP ? setup().crop : setup().crop_bounds();
    }

    Result<Rect> set_selection(Side side, uint32_t target, Rect area) override
    {
        if (side != Side::output || target != V4L2_SEL_TGT_CROP)
            return fail(Errc::invalid, "Only the crop rectangle can be set.");
        return device_.set_crop(area);
    }

    Result<RawFrame> read(InputId id, const Buffer &buffer, size_t size) override
    {
        const SourceFormat source = setup().source;
        if (size < described(source).sizeimage)
            return fail(Errc::invalid, "The buffer holds ", size, " bytes, and a frame has ",
                        described(source).sizeimage, ".");
        const auto pixels = std::make_shared<CopiedPixels>();
        pixels->bytes.assign(buffer.data(), buffer.data() + size);
        pixels->mapping.planes = planes_in(pixels->bytes.data(), source.pixels, source.size);
        return RawFrame{id, {{source.pixels, source.size, {0, 0, source.size}}, pixels}};
    }

    Result<InputId> write(const EncodedFrame &frame, Buffer &buffer) override
    {
        const auto &coded = frame.coded;
        std::ranges::copy(coded.data.view, buffer.data());
        buffer.status.bytesused = coded.data.size();
        buffer.status.flags |= coded.type == FrameType::key         ? V4L2_BUF_FLAG_KEYFRAME
                               : coded.type == FrameType::predicted ? V4L2_BUF_FLAG_PFRAME
                                                                    : V4L2_BUF_FLAG_BFRAME;
        return coded.id;
    }

    Encoder device_{backends_.selector};
};

} // namespace

std::shared_ptr<File> open_encoder()
{
    return std::make_shared<EncoderFile>();
}

} // namespace v4l2
