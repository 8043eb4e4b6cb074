// The decoder's node.
#include "bitstream/parsers.h"
#include "codec_file.h"
#include "convert/converter.h"
#include "device/decoder.h"
#include "interop/video_info.h"

namespace v4l2 {
namespace {

Result<Selection> selection_of(Side side, uint32_t target)
{
    const std::map<uint32_t, Selection> targets = {
        {V4L2_SEL_TGT_CROP_BOUNDS, Selection::crop_bounds},
        {V4L2_SEL_TGT_CROP_DEFAULT, Selection::crop_default},
        {V4L2_SEL_TGT_CROP, Selection::crop},
        {V4L2_SEL_TGT_COMPOSE_BOUNDS, Selection::compose_bounds},
        {V4L2_SEL_TGT_COMPOSE_DEFAULT, Selection::compose_default},
        {V4L2_SEL_TGT_COMPOSE, Selection::compose},
        {V4L2_SEL_TGT_COMPOSE_PADDED, Selection::compose_padded},
    };
    if (side != Side::capture || !targets.contains(target))
        return fail(Errc::invalid, "A decoder has no such rectangle.");
    return targets.at(target);
}

class DecoderFile final : public CodecFile<Decoder, Chunk, DecodedFrame> {
public:
    DecoderFile() : CodecFile("Stateful decoder")
    {
        controls_.add(V4L2_CID_MIN_BUFFERS_FOR_CAPTURE,
                      {"Min Number of Capture Buffers",
                       [this] { return device_.minimum_buffers(Side::capture); }, nullptr, 1,
                       VIDEO_MAX_FRAME});
    }

private:
    Decoder &device() override { return device_; }

    Errno own_ioctl(uint32_t request, Argument argument) override
    {
        switch (request) {
        case VIDIOC_DECODER_CMD:
        case VIDIOC_TRY_DECODER_CMD:
            return command<v4l2_decoder_cmd>(argument, request == VIDIOC_TRY_DECODER_CMD);
        case VIDIOC_CROPCAP: return crop_capabilities(argument);
        case VIDIOC_G_CROP: return get_crop(argument);
        default: return ENOTTY;
        }
    }

    // V4L2 has no code for some of the formats that streams are decoded to. The nearest stands for them.
    void work() override
    {
        CodecFile::work();
        const auto capture = device_.capture_format();
        if (!capture || code_of(capture->format().pixels))
            return;
        const auto formats = capture->formats();
        (void)device_.set_capture_format(
            {*std::ranges::find_if(formats, [](PixelFormat pixels) { return code_of(pixels); })});
    }

    Codec codec_of(uint32_t fourcc) const
    {
        return format_of(fourcc, device_.output_formats(), device_.output_format().codec);
    }
    Capabilities capabilities(uint32_t fourcc) override { return device_.capabilities(codec_of(fourcc)); }

    v4l2_pix_format described(const RawFormat &format) const
    {
        return to_v4l2(format.pixels, format.size, device_.output_format().colour);
    }

    Result<v4l2_pix_format> format(Side side) override
    {
        if (side == Side::output)
            return to_v4l2(device_.output_format());
        return device_.capture_format().map(
            [&](const CaptureFormat &capture) { return described(capture.format()); });
    }

    Result<v4l2_pix_format> set_format(Side side, const v4l2_pix_format &wanted, bool only_try) override
    {
        if (side == Side::output) {
            const BytestreamFormat format{codec_of(wanted.pixelformat), size_of(wanted), wanted.sizeimage,
                                          colour_of(wanted)};
            if (!only_try)
                RETURN_IF_FAILED(device_.set_output_format(format));
            return to_v4l2(Decoder::try_output_format(format));
        }
        const auto capture = device_.capture_format();
        RETURN_IF_FAILED(capture);
        const CaptureRequest request{
            format_of(wanted.pixelformat, capture->formats(), capture->format().pixels), size_of(wanted)};
        if (!only_try)
            RETURN_IF_FAILED(device_.set_capture_format(request));
        return described(device_.try_capture_format(request));
    }

    Result<Rect> selection(Side side, uint32_t target) override
    {
        const auto which = selection_of(side, target);
        RETURN_IF_FAILED(which);
        return device_.capture_format().map(
            [&](const CaptureFormat &capture) { return capture.selection(*which); });
    }

    Result<Rect> set_selection(Side side, uint32_t target, Rect area) override
    {
        return selection_of(side, target).and_then([&](Selection which) {
            return device_.set_selection(which, area);
        });
    }

    // The kernel answers these two older ioctls from the selections, and with square pixels for vicodec.
    Errno crop_capabilities(v4l2_cropcap &answer)
    {
        v4l2_selection bounds{answer.type, V4L2_SEL_TGT_CROP_BOUNDS},
            usual{answer.type, V4L2_SEL_TGT_CROP_DEFAULT};
        if (const Errno error = std::max(get_selection(bounds), get_selection(usual)))
            return error;
        answer = {answer.type, bounds.r, usual.r, {1, 1}};
        return 0;
    }

    Errno get_crop(v4l2_crop &answer)
    {
        v4l2_selection crop{answer.type, V4L2_SEL_TGT_CROP};
        const Errno error = get_selection(crop);
        answer.c = crop.r;
        return error;
    }

    Result<Chunk> read(InputId id, const Buffer &buffer, size_t size) override
    {
        return Chunk{.id = id,
                     .data = Bytes::padded({buffer.data(), buffer.data() + size}),
                     .ends_unit = !Decoder::flags_of(device_.output_format().codec).continuous_bytestream};
    }

    Result<InputId> write(const DecodedFrame &frame, Buffer &buffer) override
    {
        const RawFormat &format = frame.picture.format;
        const auto mapping = frame.picture.storage->map();
        RETURN_IF_FAILED(mapping);
        const auto from = interop::planes_at(mapping->planes, format.pixels, format.visible);
        const auto to = interop::planes_at(planes_in(buffer.data(), format.pixels, format.size),
                                           format.pixels, format.visible);
        for (unsigned i = 0; i < interop::plane_count(format.pixels); i++) {
            const Size extent = interop::plane_extent(format.pixels, format.visible.size, i);
            for (ptrdiff_t y = 0; y < extent.height; y++)
                std::memcpy(to[i].data + y * to[i].stride, from[i].data + y * from[i].stride, extent.width);
        }
        buffer.status.bytesused = described(format).sizeimage;
        buffer.status.flags |= frame.unit->is_resume_point() ? V4L2_BUF_FLAG_KEYFRAME : 0;
        return frame.unit->input;
    }

    convert::Converter converter_{backends_, backends_.selector.counters()};
    Decoder device_{backends_.selector, bitstream::make_parser,
                    [this](const Picture &picture, const Conversion &conversion) {
                        return converter_.convert(picture, conversion);
                    }};
};

} // namespace

std::shared_ptr<File> open_decoder()
{
    return std::make_shared<DecoderFile>();
}

} // namespace v4l2
