"""The clips that the benchmarks read. Each is made once."""

import hashlib
import re
import subprocess
import sys
from pathlib import Path
from typing import Optional

from .measure import RunFailed

FFMPEG = ["ffmpeg", "-nostdin", "-hide_banner", "-y"]
ENCODERS = {
    "h264": "libx264 -preset fast -crf 20",
    "h265": "libx265 -preset ultrafast -crf 20 -x265-params log-level=none",
    "vp9": "libvpx-vp9 -deadline realtime -cpu-used 6 -crf 24 -b:v 0",
    "av1": "libaom-av1 -usage realtime -cpu-used 8 -crf 24 -b:v 0",
    "mpeg2": "mpeg2video -q:v 4 -bf 2",
    "jpeg": "mjpeg -huffman default -q:v 5 -pix_fmt yuvj420p",
}
PATTERN_ENCODERS = {
    "h264": "libx264 -preset veryfast -bf 0",
    "h265": "libx265 -preset ultrafast -x265-params log-level=none:bframes=0",
}
RAW = "-f rawvideo -pix_fmt yuv420p -s 1280x720 -r 30".split()


class Clips:
    def __init__(self, directory: Path, footage: Optional[Path]) -> None:
        directory.mkdir(parents=True, exist_ok=True)
        self.directory = directory
        self.source = "-f lavfi -i testsrc2=s=1280x720:r=30,noise=alls=8:allf=t".split()
        if footage:
            self.source = ["-r", "30", "-i", str(footage), "-an", "-vf", "scale=1280:720,loop=-1:300"]

    def _make(self, name: str, arguments: list[str]) -> Path:
        key = hashlib.sha256(" ".join(arguments).encode()).hexdigest()[:8]
        path = self.directory / f"{key}-{name}"
        if not path.exists():
            print(f"Making {name}", file=sys.stderr)
            draft = self.directory / f"draft-{name}"
            subprocess.run([*FFMPEG, "-v", "error", *arguments, str(draft)], check=True)
            draft.rename(path)
        return path

    def _repeated(self, clip: Path, times: int, extension: str) -> Path:
        arguments = ["-stream_loop", str(times - 1), "-i", str(clip), "-c", "copy"]
        return self._make(f"{clip.stem}-x{times}.{extension}", arguments)

    def raw(self) -> Path:
        """300 frames of 720p, in I420."""
        return self._make("720p.yuv", [*self.source, "-frames:v", "300", *RAW])

    def coded(self, codec: str, frames: int) -> Path:
        """The same in Matroska, repeated to a multiple of 300 frames."""
        arguments = [*RAW, "-i", str(self.raw()), "-g", "60", "-c:v", *ENCODERS[codec].split()]
        return self._repeated(self._make(f"{codec}.mkv", arguments), frames // 300, "mkv")

    def pattern(self, frames: int, codec: str = "h264", height: int = 1080, extension: str = "") -> Path:
        """A multiple of 30 frames, with no B-frames, on which qsvh264dec fails at random."""
        arguments = f"-f lavfi -i testsrc2=s={height * 16 // 9}x{height}:r=30 -frames:v 30 -pix_fmt yuv420p".split()
        arguments += ["-b:v", f"{4 * height ** 2}", "-c:v", *PATTERN_ENCODERS[codec].split()]
        return self._repeated(self._make(f"{codec}-{height}p.mp4", arguments), frames // 30, extension or codec)

    def quality(self, stream: Path, frames: int) -> dict[str, float]:
        """Of a stream that was encoded from the raw clip, and must have that many frames."""
        count = "ffprobe -v error -count_packets -show_entries stream=nb_read_packets -of csv=p=0".split()
        if (found := int(subprocess.check_output([*count, str(stream)]))) != frames:
            raise RunFailed(f"{found} frames instead of {frames}")
        command = [*FFMPEG, "-r", "30", "-i", str(stream), *RAW, "-i", str(self.raw())]
        log = subprocess.run([*command, "-lavfi", "psnr", "-f", "null", "-"], check=True, capture_output=True)
        psnr = re.findall(r"average:([\d.]+)", log.stderr.decode())[-1]
        return {"size": stream.stat().st_size / 1e6, "psnr": float(psnr)}
