#include "vpl/rig.h"

#include "bitstream/parsers.h"
#include "interop/video_info.h"
#include "support/clips.h"

#include <cstring>
#include <numeric>
#include <zlib.h>

namespace rig {
namespace {

// In the order of the enumeration, as the clips name them.
const std::string codec_names[] = {"h264", "h265", "vp8", "vp9", "av1", "mpeg2", "jpeg"};

std::vector<Bytes> chunks_of(const std::string &file)
{
    std::vector<Bytes> chunks;
    for (const std::string &chunk : file.starts_with("DKIF") ? clips::ivf_frames(file) : std::vector{file})
        chunks.push_back(Bytes::padded({chunk.begin(), chunk.end()}));
    return chunks;
}

class HostStorage : public Storage {
public:
    explicit HostStorage(const GstVideoInfo &info) : info(info), bytes(info.size) {}

    Result<Mapping> map() const override
    {
        Mapping mapping;
        for (unsigned i = 0; i < GST_VIDEO_INFO_N_PLANES(&info); i++)
            mapping.planes[i] = {const_cast<uint8_t *>(bytes.data()) + info.offset[i], info.stride[i]};
        return mapping;
    }

    GstVideoInfo info;
    std::vector<uint8_t> bytes;
};

constexpr size_t lineage_offset = 12, stamp_size = 16;

} // namespace

Counters &counters()
{
    static Counters instance;
    return instance;
}

vpl::Gpu gpu()
{
    return {value_of(va::Display::open(node)), &counters()};
}

Clip make_clip(Codec codec, int frames, const std::string &options, Size size)
{
    Clip clip{codec,
              clips::content_of(clips::file_of({codec_names[size_t(codec)], frames, text(size), options}))};
    // Parsers differ on which picture the zero before a start code belongs to, and so would the lineages.
    if (codec == Codec::h265)
        for (size_t at = 0; (at = clip.bytes.find(std::string("\0\0\0\1", 4), at)) != std::string::npos;)
            clip.bytes.erase(at, 1);
    clip.units = parse(codec, chunks_of(clip.bytes));
    return clip;
}

std::vector<AccessUnitPtr> parse(Codec codec, const std::vector<Bytes> &chunks)
{
    const auto parser = bitstream::make_parser(codec);
    std::vector<AccessUnitPtr> units;
    for (const Bytes &chunk : chunks) {
        parser->push({units.size(), chunk, nullptr, true});
        while (auto unit = value_of(parser->next())) {
            unit->serial = units.size() + 1;
            const auto shared = std::make_shared<const AccessUnit>(std::move(*unit));
            units.push_back(units.empty() ? standalone(shared) : shared);
        }
    }
    return units;
}

std::vector<AccessUnitPtr> parse(Codec codec, const std::vector<Encoded> &frames)
{
    std::vector<Bytes> chunks;
    std::ranges::transform(frames, std::back_inserter(chunks), &Encoded::data);
    return parse(codec, chunks);
}

std::unique_ptr<DecoderEngine> decoder_for(const std::vector<AccessUnitPtr> &units, DecoderOptions options)
{
    return value_of(vpl::open_decoder(gpu(), *units.at(0), options));
}

std::vector<uint32_t> lineages(const std::vector<Decoded> &pictures)
{
    std::vector<uint32_t> result;
    for (const Decoded &decoded : pictures) {
        const Mapping mapping = value_of(decoded.picture.storage->map());
        CHECK(std::memcmp(mapping.planes[0].data, "SIMG", 4) == 0);
        result.push_back(clips::word_at(mapping.planes[0].data, lineage_offset));
    }
    return result;
}

std::vector<uint32_t> clean_run(const Clip &clip)
{
    return lineages(run(*decoder_for(clip.units), clip.units));
}

std::vector<uint32_t> true_lineages(const Clip &clip)
{
    const std::string name = codec_names[size_t(clip.codec)];
    const std::string judge = name == "h265" ? "hevc" : name == "jpeg" ? "mjpeg" : name;
    const std::string pictures =
        clips::ffmpeg(text("-c:v ", judge, "_qsv", name == "jpeg" ? " -f mjpeg" : "", " -i '",
                           clips::scratch_file("clip", clip.bytes), "' -fps_mode passthrough -f rawvideo"));
    std::vector<uint32_t> result;
    for (size_t at = pictures.find("SIMG"); at != std::string::npos; at = pictures.find("SIMG", at + 16))
        result.push_back(clips::word_at(pictures.data(), at + lineage_offset));
    return result;
}

EncoderConfig config_for(Codec codec, Size size)
{
    EncoderConfig config{codec, std::string(info_of(codec).profiles[0].name)};
    config.size = size;
    config.frame_rate = {30, 1};
    config.pixel_aspect = {1, 1};
    config.settings.qp_i = config.settings.qp_p = config.settings.qp_b = 26;
    config.settings.icq_quality = 26;
    return config;
}

Picture host_picture(PixelFormat pixels, Size size, unsigned seed)
{
    const auto storage = std::make_shared<HostStorage>(interop::video_info(pixels, size));
    for (size_t i = 0; i < storage->bytes.size(); i++)
        storage->bytes[i] = uint8_t(seed + i + i / 251);
    return {{pixels, size, {0, 0, size}}, storage};
}

uint32_t crc_of(const Picture &picture)
{
    const RawFormat &format = picture.format;
    const Mapping mapping = value_of(picture.storage->map());
    const auto planes = interop::planes_at(mapping.planes, format.pixels, format.visible);
    uint32_t crc = 0;
    for (unsigned i = 0; i < gst_video_format_get_info(interop::to_gst(format.pixels))->n_planes; i++) {
        const Size extent = interop::plane_extent(format.pixels, format.visible.size, i);
        for (ptrdiff_t y = 0; y < extent.height; y++) {
            const uint8_t *start = planes[i].data + y * planes[i].stride;
            std::vector<uint8_t> row(start, start + extent.width);
            if (i == 0 && y == 0 && std::memcmp(mapping.planes[0].data, "SIMG", 4) == 0)
                std::copy_n(mapping.planes[0].data, stamp_size, row.begin());
            crc = crc32(crc, row.data(), row.size());
        }
    }
    return crc;
}

std::vector<RawFrame> frames_for(const EncoderConfig &config, unsigned count, InputId first)
{
    const auto settings = std::make_shared<const Settings>(config.settings);
    std::vector<RawFrame> frames;
    for (InputId id = first; id < first + count; id++)
        frames.push_back({id, host_picture(config.source_pixels, config.size, id), settings, id == 0});
    return frames;
}

std::string noted(const Encoded &frame, const std::string &name)
{
    const std::string bytes(frame.data.view.begin(), frame.data.view.end());
    const size_t start = bytes.find(" " + name + "=", bytes.rfind("SIMG index"));
    if (start == std::string::npos)
        return {};
    const size_t value = start + name.size() + 2;
    return bytes.substr(value, bytes.find_first_of(" ;", value) - value);
}

std::unique_ptr<EncoderEngine> encoder_for(const EncoderConfig &config)
{
    return value_of(vpl::open_encoder(gpu(), config));
}

std::vector<InputId> ids_of(const std::vector<Encoded> &frames, std::optional<FrameType> type)
{
    std::vector<InputId> ids;
    for (const Encoded &frame : frames)
        if (!type || frame.type == type)
            ids.push_back(frame.id);
    std::ranges::sort(ids);
    return ids;
}

std::vector<InputId> ids_below(size_t count)
{
    std::vector<InputId> ids(count);
    std::iota(ids.begin(), ids.end(), 0);
    return ids;
}

std::vector<InputId> true_keyframes(Codec codec, const std::vector<Encoded> &frames)
{
    std::vector<InputId> ids;
    for (const Encoded &frame : frames)
        if (const auto units = parse(codec, std::vector{frame});
            !units.empty() && units[0]->stream && units[0]->resume == Resume::closed)
            ids.push_back(frame.id);
    return ids;
}

uint32_t noted_crc(const Encoded &frame)
{
    return std::stoul(noted(frame, "crc"), nullptr, 16);
}

} // namespace rig
