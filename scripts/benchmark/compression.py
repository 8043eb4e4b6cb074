"""The bits that @preset=file needs beside the stock encoders, for the same PSNR and SSIM: the BD-rate."""

import math
import re
import resource
import subprocess
import sys
from dataclasses import dataclass
from html import escape
from pathlib import Path
from statistics import mean
from typing import NamedTuple, Optional

from .clips import FFMPEG
from .measure import OURS

# At their defaults. Each takes a bitrate, in kbit/s or bit/s.
PEERS = {"h264": "x264enc bitrate={}", "h265": "x265enc bitrate={}", "vp9": "vp9enc cpu-used=4 target-bitrate={}000"}
FRAME_RATE, MOST_FRAMES = 30, 300
# Times the bitrate that x264 gives the clip at its default quality.
STEPS = (0.3, 0.55, 1, 1.8)
HEADING = ("| Codec | Peer | Footage | Bits at equal PSNR | Bits at equal SSIM | CPU time "
           "| Bitrate error: ours, peer's |\n|---|---|---|---|---|---|---|")


class Point(NamedTuple):
    asked: int
    bitrate: float
    psnr: float
    ssim: float  # In dB, which spreads it as evenly as PSNR.
    cpu: float


def bd_rate(ours: list[Point], theirs: list[Point], metric: str) -> Optional[float]:
    """Bjøntegaard's mean difference of bitrates, as a fraction, over the qualities that both reach."""
    curves = [sorted((getattr(point, metric), math.log(point.bitrate)) for point in points)
              for points in (ours, theirs)]
    low, high = max(curve[0][0] for curve in curves), min(curve[-1][0] for curve in curves)
    if low >= high:
        return None

    # Straight lines join the points: a cubic through four can swing far from them.
    def area(curve: list[tuple[float, float]]) -> float:
        total = 0.0
        for (left, left_rate), (right, right_rate) in zip(curve, curve[1:]):
            start, end = max(left, low), min(right, high)
            if start < end:
                slope = (right_rate - left_rate) / (right - left)
                total += (end - start) * (left_rate + slope * ((start + end) / 2 - left))
        return total

    return math.exp((area(curves[0]) - area(curves[1])) / (high - low)) - 1


def run(command: list[str]) -> str:
    done = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                          text=True)
    if done.returncode != 0:
        sys.exit(f"{' '.join(command)} failed: {done.stdout.strip()[-400:]}")
    return done.stdout


class Footage:
    """The start of a video, as raw frames."""

    def __init__(self, video: Path, height: int, raw: Path) -> None:
        self.name, self.raw = video.name, raw
        run([*FFMPEG, "-r", str(FRAME_RATE), "-i", str(video), "-frames:v", str(MOST_FRAMES), "-pix_fmt", "yuv420p",
             "-vf", f"scale=-16:'min(ih,{height})',setsar=1,setfield=prog", str(self.raw)])
        log = run([*FFMPEG, "-i", str(self.raw), "-c:v", "libx264", "-preset", "veryfast", "-f", "null", "-"])
        self.frames = int(re.findall(r"frame= *(\d+)", log)[-1])
        self.bitrates = [max(round(step * float(re.findall(r"kb/s:([\d.]+)", log)[-1])), 1) for step in STEPS]

    def encode(self, codec: str, encoder: str, bitrate: int) -> Point:
        def cpu_time() -> float:
            return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

        parser = [] if codec == "vp9" else [f"{codec}parse", "!"]
        before = cpu_time()
        run(["gst-launch-1.0", "-q", "filesrc", f"location={self.raw}", "blocksize=1000000", "!", "y4mdec", "!",
             *encoder.format(bitrate).split(), "!", *parser, "matroskamux", "!", "filesink", "location=coded.mkv"])
        cpu = cpu_time() - before
        sizes = re.findall(r"^size=(\d+)", run("ffprobe -v error -show_packets coded.mkv".split()), re.MULTILINE)
        if len(sizes) != self.frames:
            sys.exit(f"{encoder.format(bitrate)} made {len(sizes)} frames of {self.frames}.")
        log = run([*FFMPEG, "-r", str(FRAME_RATE), "-i", "coded.mkv", "-i", str(self.raw),
                   "-lavfi", "[1]split[a][b];[0][a]psnr[c];[c][b]ssim", "-f", "null", "-"])
        psnr, ssim = re.findall(r"average:([\d.]+)", log), re.findall(r"All:[\d.]+ \(([\d.]+)\)", log)
        if not psnr or not ssim:
            sys.exit(f"{self.name} is coded without loss. Name footage with more in it.")
        reached = sum(map(int, sizes)) * FRAME_RATE / self.frames / 125
        return Point(bitrate, reached, float(psnr[-1]), float(ssim[-1]), cpu)


@dataclass
class Comparison:
    codec: str
    footage: str
    ours: list[Point]
    theirs: list[Point]

    @property
    def peer(self) -> str:
        return PEERS[self.codec].rsplit(maxsplit=1)[0]

    def difference(self, metric: str) -> str:
        fraction = bd_rate(self.ours, self.theirs, metric)
        return "no common quality" if fraction is None else f"{fraction:+.1%}"

    def row(self) -> str:
        both = self.ours, self.theirs
        cpu = [sum(point.cpu for point in points) for points in both]
        errors = [f"{mean(point.bitrate / point.asked - 1 for point in points):+.0%}" for points in both]
        return (f"| {self.codec} | `{self.peer}` | {self.footage} | {self.difference('psnr')} "
                f"| {self.difference('ssim')} | {cpu[0] / cpu[1] - 1:+.0%} | {', '.join(errors)} |")


def compare(codec: str, footage: Footage) -> Comparison:
    ours = f"stateful{codec}enc device=cpu @preset=file bitrate={{}}"
    result = Comparison(codec, footage.name, [], [])
    for bitrate in footage.bitrates:
        result.ours.append(footage.encode(codec, ours, bitrate))
        result.theirs.append(footage.encode(codec, PEERS[codec], bitrate))
    return result


def panel(comparison: Comparison, left: int, top: int) -> list[str]:
    width, height = 220, 130
    points = comparison.ours + comparison.theirs
    rates, qualities = sorted(point.bitrate for point in points), sorted(point.psnr for point in points)

    def text(x: float, y: float, content: str, anchor: str = "middle", colour: str = "black") -> str:
        return f'<text x="{left + x}" y="{top + y}" text-anchor="{anchor}" fill="{colour}">{escape(content)}</text>'

    def place(point: Point) -> str:
        x = math.log(point.bitrate / rates[0]) / (math.log(rates[-1] / rates[0]) or 1)
        y = (qualities[-1] - point.psnr) / (qualities[-1] - qualities[0] or 1)
        return f"{left + width * x:.0f},{top + height * y:.0f}"

    parts = [text(width / 2, -10, comparison.footage[:34]),
             f'<path d="M{left} {top}v{height}h{width}" stroke="black" fill="none"/>',
             text(-4, 8, f"{qualities[-1]:.1f}", "end"), text(-4, height, f"{qualities[0]:.1f}", "end"),
             text(0, height + 14, f"{rates[0]:.0f}"), text(width, height + 14, f"{rates[-1]:.0f}")]
    curves = [(comparison.peer, comparison.theirs, "#d9822b"),
              (f"{OURS}: {comparison.difference('psnr')}", comparison.ours, "#2b7bba")]
    for row, (name, curve, colour) in enumerate(curves):
        parts += [f'<polyline points="{" ".join(map(place, curve))}" stroke="{colour}" stroke-width="2" fill="none"/>',
                  text(width, height - 6 - 14 * row, name, "end", colour)]
    return parts


def plot(rows: list[list[Comparison]]) -> str:
    width = max(280 * len(rows[0]) + 20, 560)
    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{190 * len(rows) + 30}" '
             'font-family="sans-serif" font-size="12">',
             '<rect width="100%" height="100%" fill="white"/>',
             f'<text x="{width // 2}" y="20" text-anchor="middle" font-size="14">'
             "PSNR in dB over the bitrate in kbit/s, on a logarithmic scale (higher is better)</text>"]
    for y, row in enumerate(rows):
        for x, comparison in enumerate(row):
            parts += panel(comparison, 50 + 280 * x, 60 + 190 * y)
    return "\n".join([*parts, "</svg>\n"])


def report(codecs: list[str], videos: list[Path], height: int, plot_file: Optional[Path]) -> None:
    footage = [Footage(video, height, Path(f"{number}.y4m")) for number, video in enumerate(videos)]
    print(HEADING, flush=True)
    rows: list[list[Comparison]] = []
    for codec in codecs:
        rows.append([])
        for clip in footage:
            rows[-1].append(compare(codec, clip))
            print(rows[-1][-1].row(), flush=True)
    if plot_file:
        plot_file.write_text(plot(rows), encoding="utf-8")
