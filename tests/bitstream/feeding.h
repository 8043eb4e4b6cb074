// Makes clips with the ffmpeg command, feeds parsers, and spells out what they give.
#pragma once

#include "bitstream/bits.h"
#include "bitstream/parsers.h"
#include "support/check.h"

#include <functional>

using namespace stateful;
using namespace stateful::bitstream;

using Packets = std::vector<ByteVector>;
using Units = std::vector<AccessUnit>;

// The packets of a test pattern of 64x48 at 25 frames/s, with their headers in them.
Packets encode(Codec codec, int frames, const std::string &options = "");
// The same in MP4, with the content of the box that holds the codec data.
struct Mp4 {
    ByteVector codec_data;
    Packets samples;
};
Mp4 encode_mp4(Codec codec, int frames, const std::string &options = "");
// One checksum for each frame that ffmpeg decodes.
std::vector<std::string> decode(Codec codec, const ByteVector &stream);
// What ffprobe says of the frames.
std::string probe_frames(Codec codec, const ByteVector &stream);

ByteVector joined(const Packets &packets);
ByteVector bytes_of(const Bytes &bytes);
// From the unit at `first` on, as an engine that begins there gets them.
ByteVector stream_from(const Units &units, size_t first = 0);

class Feeder {
public:
    explicit Feeder(Codec codec) : parser(make_parser(codec)) {}

    // Each gives the units that came out. Chunks are numbered from 0.
    Units cut(ByteSpan bytes) { return push(bytes, false); }
    Units whole(ByteSpan bytes) { return push(bytes, true); }
    Units finish();

    std::unique_ptr<Parser> parser;
    std::shared_ptr<const Framing> framing;
    bool after_loss = false; // For the next chunk.
    std::optional<Error> error;

private:
    Units push(ByteSpan bytes, bool ends_unit);
    Units pull();

    InputId next_id_ = 0;
};

Units parse(Codec codec, const Packets &packets, const Framing &framing = {});
Units parse_in_pieces(Codec codec, const ByteVector &stream, size_t piece);
StreamInfo info_of_clip(Codec codec, const std::string &options);
// The message with which the parser refuses these.
std::string refusal(Codec codec, const Packets &packets, const Framing &framing = {});

// A word for each unit: C, O or I for a closed, open or intra resume point, else P for a reference and B
// for any other; then l(eading), h(idden), d(amaged), g(ap) and e(nd).
std::string spelled(const Units &units);
bool contains(const std::string &whole, const std::string &part);
