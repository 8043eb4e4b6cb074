#!/usr/bin/python3
"""Splits a film at keyframes, encodes the pieces with GNU Parallel, and joins them without recoding.

Options after "--" go to GNU Parallel, such as "--jobs 4" or "--sshlogin one,two". A worker needs only
gst-launch-1.0, this plugin and a decoder for the film.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import gi  # type: ignore

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # type: ignore  # noqa: E402

# With avc3 and hev1 each keyframe carries its parameter sets, so the pieces may come from different engines.
CAPS = {"h264": "video/x-h264,stream-format=avc3", "h265": "video/x-h265,stream-format=hev1",
        "vp9": "video/x-vp9", "av1": "video/x-av1"}
FFMPEG = ["ffmpeg", "-nostdin", "-y", "-v", "error"]


@dataclass
class Video:
    times: list[Fraction]  # The PTS of each frame in seconds, in decoding order.
    keyframes: set[int]
    timescale: int
    level: int
    file_start: Fraction


def probe(path: Path) -> Video:
    found = json.loads(subprocess.check_output(
        ["ffprobe", "-v", "error", "-select_streams", "v:0", "-of", "json", "-show_entries",
         "packet=pts,flags:stream=time_base,level:format=start_time", path]))
    packets = found["packets"]
    if not packets or any("pts" not in packet for packet in packets):
        sys.exit(f"{path} has no video with a timestamp on each frame.")
    tick = Fraction(found["streams"][0]["time_base"])
    return Video([packet["pts"] * tick for packet in packets],
                 {number for number, packet in enumerate(packets) if "K" in packet["flags"]},
                 tick.denominator, found["streams"][0]["level"], Fraction(found["format"]["start_time"]))


def choose_cuts(film: Video, seconds: float) -> list[int]:
    """The first frame of each piece. A keyframe of an open GOP will not do: earlier frames follow it."""
    shown = sorted(film.times)
    cuts = [0]
    for number in sorted(film.keyframes):
        if film.times[number] == shown[number] and shown[number] - shown[cuts[-1]] >= seconds:
            cuts.append(number)
    return cuts


def split(path: Path, ends: list[int], directory: Path) -> list[Path]:
    subprocess.check_call([*FFMPEG, "-i", str(path), "-map", "0:v:0", "-c", "copy", "-f", "segment",
                           "-segment_frames", ",".join(map(str, ends)), "-reset_timestamps", "1",
                           str(directory / "piece%05d.mkv")])
    return sorted(directory.glob("piece*.mkv"))


def encode(pieces: list[Path], codec: str, settings: str, options: list[str]) -> list[Path]:
    worker = (f"gst-launch-1.0 -q filesrc location={{}} ! decodebin ! stateful{codec}enc {settings} "
              f"! {CAPS[codec]} ! mp4mux ! filesink location={{.}}.mp4")
    if any(option.startswith(("-S", "--sshlogin", "--slf")) for option in options):
        options = ["--transfer", "--return", "{.}.mp4", "--cleanup", *options]
    # A piece whose worker fails or is killed gets two more tries.
    subprocess.run(["parallel", "--retries", "3", "--halt", "now,fail=1", *options, worker], check=True, text=True,
                   input="".join(piece.name + "\n" for piece in pieces), cwd=pieces[0].parent)
    return [piece.with_suffix(".mp4") for piece in pieces]


def check_bus(pipeline: Gst.Pipeline, timeout: int = 0) -> None:
    message = pipeline.get_bus().timed_pop_filtered(timeout, Gst.MessageType.ERROR | Gst.MessageType.EOS)
    if message and message.type == Gst.MessageType.ERROR:
        sys.exit(f"Error: {message.parse_error()[0].message}")


def samples_of(path: Path) -> Iterator[Gst.Sample]:
    reader = Gst.parse_launch("filesrc name=source ! qtdemux ! appsink name=sink sync=false max-buffers=16")
    reader.get_by_name("source").set_property("location", str(path))
    sink = reader.get_by_name("sink")
    reader.set_state(Gst.State.PLAYING)
    try:
        while not sink.get_property("eos"):
            if sample := sink.emit("try-pull-sample", Gst.SECOND // 10):
                yield sample
            check_bus(reader)
    finally:
        reader.set_state(Gst.State.NULL)


def timestamps(film: Video, videos: list[Video]) -> Iterator[tuple[int, int, int]]:
    """PTS, DTS and duration of each coded frame. The PTS are the film's own, and the DTS rise across the joins."""
    shown = sorted(film.times)
    order: list[int] = []
    for video in videos:
        places = {time: len(order) + number for number, time in enumerate(sorted(video.times))}
        order += [places[time] for time in video.times]
    # Engines reorder to different depths. The deepest sets how far all DTS lie before the PTS.
    lead = max(number - place for number, place in enumerate(order))
    period = (shown[-1] - shown[0]) / (len(shown) - 1) if len(shown) > 1 else Fraction(1, 25)
    times = [shown[0] - period * count for count in range(lead, 0, -1)] + shown + [shown[-1] + period]
    clock = [round((time - times[0]) * Gst.SECOND) for time in times]
    for number, place in enumerate(order):
        yield clock[lead + place], clock[number], clock[lead + place + 1] - clock[lead + place]


def join(film: Video, pieces: dict[Path, Video], path: Path) -> None:
    writer = Gst.parse_launch("appsrc name=source format=time block=true ! muxer.video_0 "
                              "mp4mux name=muxer ! filesink name=sink")
    writer.get_by_name("muxer").set_property("trak-timescale", film.timescale)
    writer.get_by_name("sink").set_property("location", str(path))
    source = writer.get_by_name("source")
    # The muxer gets one set of caps: those with the highest level.
    highest = next(samples_of(max(pieces, key=lambda piece: pieces[piece].level)))
    caps = highest.get_caps().to_string()
    # qtdemux leaves this field out, and mp4mux of 1.22 crashes on VP9 without it.
    if caps.startswith("video/x-vp9") and "chroma-site" not in caps:
        caps += ", chroma-site=mpeg2"
    source.set_property("caps", Gst.Caps.from_string(caps))
    writer.set_state(Gst.State.PLAYING)
    try:
        samples = (sample for piece in pieces for sample in samples_of(piece))
        for sample, times in zip(samples, timestamps(film, list(pieces.values())), strict=True):
            buffer = sample.get_buffer().copy()
            buffer.pts, buffer.dts, buffer.duration = times
            source.emit("push-buffer", buffer)
            check_bus(writer)
        source.emit("end-of-stream")
        check_bus(writer, Gst.CLOCK_TIME_NONE)
    finally:
        writer.set_state(Gst.State.NULL)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--codec", choices=CAPS, default="h264")
    parser.add_argument("--settings", default="", help="the encoder's properties, such as 'bitrate=3000 b-frames=2'")
    parser.add_argument("--seconds", type=float, default=10, help="the least length of a piece")
    parser.add_argument("input", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("options", nargs="*", help="for GNU Parallel")
    arguments = parser.parse_args()
    if arguments.seconds <= 0:
        parser.error("--seconds must be above 0")
    Gst.init(None)

    film = probe(arguments.input)
    cuts = choose_cuts(film, arguments.seconds)
    ends = cuts[1:] + [len(film.times)]
    with tempfile.TemporaryDirectory(dir=arguments.output.absolute().parent) as directory:
        pieces = split(arguments.input, ends, Path(directory))
        encoded = {piece: probe(piece) for piece in encode(pieces, arguments.codec, arguments.settings,
                                                           arguments.options)}
        counts = [len(video.times) for video in encoded.values()]
        due = [end - cut for cut, end in zip(cuts, ends)]
        if counts != due:
            sys.exit(f"The pieces have {counts} frames, and should have {due}.")
        joined = Path(directory, "video.mp4")
        join(film, encoded, joined)
        # The sound is copied in one piece.
        subprocess.check_call([*FFMPEG, "-itsoffset", f"{float(min(film.times) - film.file_start):f}", "-i", joined,
                               "-i", arguments.input, "-map", "0:v", "-map", "1:a?", "-c", "copy", arguments.output])
    print(f"Joined {len(film.times)} frames from {len(cuts)} pieces")


if __name__ == "__main__":
    try:
        main()
    except subprocess.CalledProcessError as error:
        sys.exit(f"{error.cmd[0]} has failed.")
