#include "bitstream/feeding.h"

#include <filesystem>
#include <fstream>

namespace {

namespace fs = std::filesystem;

struct Tool {
    const char *encoder, *demuxer, *box;
};

// In the order of the enumeration.
constexpr Tool tools[] = {
    {"libx264", "h264", "avcC"},
    {"libx265 -preset ultrafast", "hevc", "hvcC"},
    {"libvpx"},
    {"libvpx-vp9 -cpu-used 5"},
    {"libaom-av1 -cpu-used 8", "obu", "av1C"},
    {"mpeg2video", "mpegvideo"},
    {"mjpeg -pix_fmt yuvj420p", "mjpeg"},
};

class Workshop {
public:
    Workshop()
    {
        g_autofree char *name = g_dir_make_tmp("bitstream-XXXXXX", nullptr);
        CHECK(name);
        path_ = name;
    }
    ~Workshop() { fs::remove_all(path_); }

    std::string run(const std::string &command) const
    {
        const char *arguments[] = {"sh", "-c", command.c_str(), nullptr};
        g_autofree char *output = nullptr, *errors = nullptr;
        int status = 0;
        CHECK(g_spawn_sync(path_.c_str(), const_cast<char **>(arguments), nullptr, G_SPAWN_SEARCH_PATH,
                           nullptr, nullptr, &output, &errors, &status, nullptr));
        if (status != 0)
            check::fail_at(__FILE__, __LINE__, command + ": " + errors);
        return output;
    }

    ByteVector read(const std::string &name) const
    {
        std::ifstream file(path_ / name, std::ios::binary);
        return {std::istreambuf_iterator<char>(file), {}};
    }

    void write(const std::string &name, const ByteVector &bytes) const
    {
        std::ofstream(path_ / name, std::ios::binary) << std::string(bytes.begin(), bytes.end());
    }

    Packets packets_of(const std::string &ffmpeg) const
    {
        std::istringstream lines(run(ffmpeg + " -map 0 -f tee '[f=rawvideo]data|[f=framecrc]pipe:'"));
        const ByteVector data = read("data");
        BitReader reader(data);
        Packets packets;
        for (std::string line; std::getline(lines, line);) {
            std::istringstream fields(line);
            std::string other;
            if (size_t size = 0; line[0] != '#' && fields >> other >> other >> other >> other >> size)
                append(packets.emplace_back(), reader.bytes(size));
        }
        return packets;
    }

private:
    fs::path path_;
};

std::string encoding(Codec codec, int frames, const std::string &options)
{
    return text("ffmpeg -nostdin -v error -f lavfi -i testsrc2=s=64x48:r=25:d=", frames * 40,
                "ms -threads 1 -c:v ", tools[size_t(codec)].encoder, ' ', options);
}

void add(Units &to, const Units &more)
{
    to.insert(to.end(), more.begin(), more.end());
}

} // namespace

Packets encode(Codec codec, int frames, const std::string &options)
{
    return Workshop().packets_of(encoding(codec, frames, options));
}

Mp4 encode_mp4(Codec codec, int frames, const std::string &options)
{
    const Workshop workshop;
    workshop.run(encoding(codec, frames, options) + " clip.mp4");
    const ByteVector file = workshop.read("clip.mp4");
    const std::string_view box = tools[size_t(codec)].box;
    const auto name = std::search(file.begin(), file.end(), box.begin(), box.end());
    CHECK(name != file.end());
    const ptrdiff_t size = BitReader({name - 4, 4}).bits(32);
    return {{name + 4, name - 4 + size}, workshop.packets_of("ffmpeg -nostdin -i clip.mp4 -c copy")};
}

std::vector<std::string> decode(Codec codec, const ByteVector &stream)
{
    const Workshop workshop;
    workshop.write("stream", stream);
    std::istringstream lines(
        workshop.run(text("ffmpeg -nostdin -flags2 showall -f ", tools[size_t(codec)].demuxer,
                          " -i stream -fps_mode passthrough -f framemd5 -")));
    std::vector<std::string> sums;
    for (std::string line; std::getline(lines, line);)
        if (!line.starts_with('#'))
            sums.push_back(line.substr(line.rfind(' ') + 1));
    return sums;
}

std::string probe_frames(Codec codec, const ByteVector &stream)
{
    const Workshop workshop;
    workshop.write("stream", stream);
    return workshop.run(text("ffprobe -show_frames -f ", tools[size_t(codec)].demuxer, " stream"));
}

ByteVector joined(const Packets &packets)
{
    ByteVector all;
    for (const ByteVector &packet : packets)
        append(all, packet);
    return all;
}

ByteVector bytes_of(const Bytes &bytes)
{
    return {bytes.view.begin(), bytes.view.end()};
}

ByteVector stream_from(const Units &units, size_t first)
{
    ByteVector all = bytes_of(units.at(first).headers);
    for (const AccessUnit &unit : std::span(units).subspan(first))
        append(all, unit.data.view);
    return all;
}

Units Feeder::push(ByteSpan bytes, bool ends_unit)
{
    parser->push({next_id_++, {bytes}, framing, ends_unit, std::exchange(after_loss, false)});
    return pull();
}

Units Feeder::finish()
{
    parser->finish();
    return pull();
}

Units Feeder::pull()
{
    for (Units units;;) {
        const auto next = parser->next();
        if (!next)
            error = next.error();
        const std::optional<AccessUnit> unit = next.value_or(std::nullopt);
        if (!unit)
            return units;
        units.push_back(*unit);
    }
}

Units parse(Codec codec, const Packets &packets, const Framing &framing)
{
    Feeder feeder(codec);
    feeder.framing = std::make_shared<Framing>(framing);
    Units units;
    for (const ByteVector &packet : packets)
        add(units, feeder.whole(packet));
    add(units, feeder.finish());
    CHECK_EQ(feeder.error.value_or(Error{}).message, "");
    return units;
}

Units parse_in_pieces(Codec codec, const ByteVector &stream, size_t piece)
{
    Feeder feeder(codec);
    Units units;
    for (BitReader reader(stream); !reader.rest().empty();)
        add(units, feeder.cut(reader.bytes(piece)));
    add(units, feeder.finish());
    CHECK(!feeder.error);
    return units;
}

StreamInfo info_of_clip(Codec codec, const std::string &options)
{
    const Units units = parse(codec, encode(codec, 1, options));
    CHECK(units.size() == 1 && units[0].stream && !units[0].damaged);
    return *units[0].stream;
}

std::string refusal(Codec codec, const Packets &packets, const Framing &framing)
{
    Feeder feeder(codec);
    feeder.framing = std::make_shared<Framing>(framing);
    for (const ByteVector &packet : packets)
        if (!feeder.error)
            feeder.cut(packet);
    feeder.finish();
    const Error error = feeder.error.value_or(Error{});
    CHECK_EQ(error.code, Errc::bad_stream);
    return error.message;
}

std::string spelled(const Units &units)
{
    std::string words;
    for (const AccessUnit &unit : units) {
        words += words.empty() ? "" : " ";
        words += unit.resume != Resume::no ? " IOC"[int(unit.resume)] : unit.reference ? 'P' : 'B';
        for (const auto &[set, letter] : {std::pair{unit.leading, 'l'},
                                          {!unit.shown, 'h'},
                                          {unit.damaged, 'd'},
                                          {unit.after_gap, 'g'},
                                          {unit.ends_stream, 'e'}})
            if (set)
                words += letter;
    }
    return words;
}

bool contains(const std::string &whole, const std::string &part)
{
    return whole.find(part) != std::string::npos;
}
