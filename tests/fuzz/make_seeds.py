#!/usr/bin/env python3
"""Usage: make_seeds.py DIRECTORY. Encodes tiny clips in the input format of bitstream.cpp."""

import subprocess
import sys
import tempfile
from pathlib import Path

SEPARATOR = b"CUT!"
ENDS_UNIT, CODEC_DATA, LENGTH_PREFIXED, PACKAGE, IN_BYTES = 1, 4, 8, 64, 128
MARKER, CROPS, TWO_FIELDS = 8, 1, 2
H264, H265, VP8, VP9, AV1, MPEG2, JPEG = range(7)
BOXES = {H264: b"avcC", H265: b"hvcC", AV1: b"av1C"}
UNPARSED = {H264, H265, MPEG2, JPEG}

# What ffmpeg cannot make: an MP Index of two images; an intra-only frame, then two spatial layers with no
# index; and B-frames behind max_num_reorder_frames=0.
MPF = bytes.fromhex("ffe2001c 4d504600 4d4d002a00000008 0001 b001000400000001 00000002")
VP9_LAYERS = [
    bytes.fromhex("85a4c1a17f801f80178000f000004010552055"),
    bytes.fromhex(
        "87010000007e005f007f005f4000f00000401055205587"
        "02000000fe00be4000f000004010552055"
    ),
]
DENIED_B_FRAMES = bytes.fromhex(
    "000001674d001eed88b403c50a9200000168ce388000000165b8"
    "402ab000000141e220aac000000101a9041558"
)

X264 = "libx264 -crf 45 -x264-params "
X265 = "libx265 -crf 45 -x265-params log-level=0:info=0:"
CLIPS = [
    (H264, X264 + "keyint=4:open-gop=1:b-adapt=0:slices=2"),
    (H264, X264 + "keyint=3:intra-refresh=1:bframes=0:cqm=jvt"),
    (H264, X264 + "ref=16:bframes=0"),
    (H264, X264 + "tff=1:nal-hrd=vbr:vbv-maxrate=99:vbv-bufsize=99"),
    (H265, X265 + "keyint=4:b-adapt=0:slices=2:ctu=16:max-cll=1,2"),
    (H265, X265 + "intra-refresh=1:keyint=3:scaling-list=default"),
    (H265, X265 + "interlace=tff:weightb=1 -pix_fmt yuv444p10"),
    (VP8, "libvpx -b:v 5k"),
    (VP9, "libvpx-vp9 -b:v 5k -pix_fmt yuv444p10"),
    (AV1, "libaom-av1 -cpu-used 8 -crf 60 -aom-params timing-info=model"),
    (MPEG2, "mpeg2video -q:v 31 -g 4 -bf 2 -flags +ildct -colorspace bt709"),
    (JPEG, "mjpeg -q:v 31 -frames 2"),
]


def ffmpeg(arguments: str, directory: Path) -> str:
    return subprocess.check_output(
        ["ffmpeg", "-nostdin", "-v", "error", "-y", *arguments.split()],
        cwd=directory,
        text=True,
    )


def packets(arguments: str, directory: Path) -> list[bytes]:
    outputs = " -map 0 -f tee [f=rawvideo]data|[f=framecrc]pipe:"
    lines = ffmpeg(arguments + outputs, directory).splitlines()
    data = (directory / "data").read_bytes()
    found = []
    for line in lines:
        if not line.startswith("#"):
            size = int(line.split(",")[4])
            found.append(data[:size])
            data = data[size:]
    return found


def pieces(flags: int, contents: list[bytes]) -> bytes:
    return b"".join(SEPARATOR + bytes([flags]) + each for each in contents)


def seeds(codec: int, encoder: str, directory: Path) -> list[bytes]:
    source = "-f lavfi -i testsrc2=s=64x32:r=25:d=240ms"
    encoding = f"{source} -threads 1 -c:v {encoder}"
    frames = packets(encoding, directory)
    made = [pieces(ENDS_UNIT | PACKAGE, frames)]
    if codec in UNPARSED:
        made.append(pieces(IN_BYTES, [b"".join(frames)]))
    if codec in BOXES or codec == JPEG:
        made.append(pieces(MARKER, frames))
        made.append(
            pieces(CODEC_DATA | LENGTH_PREFIXED | CROPS, [b""])
            + pieces(ENDS_UNIT, frames)
        )
    if codec == JPEG:
        made.append(pieces(IN_BYTES, [frame[:-2] for frame in frames]))
        made.append(pieces(CODEC_DATA | TWO_FIELDS, [b""]) + pieces(0, frames))
        made.append(pieces(ENDS_UNIT, [frames[0][:2] + MPF + frames[0][2:] + frames[1]]))
    if codec == VP9:
        made.append(pieces(ENDS_UNIT, VP9_LAYERS))
    if codec == H264:
        made.append(pieces(IN_BYTES, [b"".join(frames[1:] * 2)]))
        made.append(pieces(ENDS_UNIT, [DENIED_B_FRAMES]))
    if codec in BOXES:
        ffmpeg(f"{encoding} clip.mp4", directory)
        before, _, after = (directory / "clip.mp4").read_bytes().partition(
            BOXES[codec]
        )
        record = after[: int.from_bytes(before[-4:], "big") - 8]
        made.append(
            pieces(CODEC_DATA | LENGTH_PREFIXED, [record])
            + pieces(ENDS_UNIT, packets("-i clip.mp4 -c copy", directory))
        )
    return made


def main() -> None:
    target = Path(sys.argv[1])
    target.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as directory:
        for clip, (codec, encoder) in enumerate(CLIPS):
            for kind, seed in enumerate(seeds(codec, encoder, Path(directory))):
                (target / f"{clip}-{kind}").write_bytes(bytes([codec]) + seed)


if __name__ == "__main__":
    main()
