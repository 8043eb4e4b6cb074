"""What the cases share. A case is made only when it is chosen, since its clips take time."""

import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

from .clips import Clips
from .measure import Case

# By name. Each is given its name.
Makers = dict[str, Callable[[str], Case]]

PARSERS = {"h264": "h264parse", "h265": "h265parse", "vp9": "vp9parse", "av1": "av1parse",
           "mpeg2": "mpegvideoparse", "jpeg": "jpegparse"}
SINK = "fakevideosink sync=false"


@dataclass
class Bench:
    probe: Path
    clips: Clips
    # What runs a command on a stand-in for a GPU. Empty with a real one.
    runner: list[str]

    def on_cpu(self, description: str, mode: str = "run") -> list[str]:
        return ["env", "GST_STATEFUL_DEVICE=cpu", str(self.probe), mode, *description.split()]

    def on_gpu(self, description: str, mode: str = "run") -> list[str]:
        return [*self.runner, "env", "GST_STATEFUL_DEVICE=gpu", str(self.probe), mode, *description.split()]

    def has_on_gpu(self, element: str) -> bool:
        return subprocess.run([*self.runner, "gst-inspect-1.0", element], capture_output=True).returncode == 0

    def packets(self, codec: str, frames: int) -> str:
        return f"filesrc location={self.clips.coded(codec, frames).name} ! matroskademux ! {PARSERS[codec]}"

    def seekable(self) -> str:
        return f"filesrc location={self.clips.pattern(600, extension='mp4').name} ! qtdemux ! h264parse"


def response(name: str, mode: str, commands: dict[str, list[str]]) -> Case:
    """The time that a start or a seek takes."""
    title = "Start to first frame" if mode == "start" else "Accurate seek to its frame"
    return Case(name, f"{title}, H.264 of 1080p", commands, ("start",) if mode == "start" else ("seek", "scrub"))
