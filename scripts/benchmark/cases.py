"""What is measured, and beside whom. A case is made only when it is chosen, since its clips take time."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Callable

from .clips import Clips
from .measure import OURS, Case, Values

GPU_PLUGINS = (OURS, "qsv", "msdk")
STOCK_DECODERS = {"h264": "avdec_h264", "h265": "avdec_h265", "vp9": "vp9dec", "av1": "av1dec"}
PARSERS = {"h264": "h264parse", "h265": "h265parse", "vp9": "vp9parse", "av1": "av1parse",
           "mpeg2": "mpegvideoparse", "jpeg": "jpegparse"}
SINK = "fakevideosink sync=false"
PICTURE_MS = 2
# Enough that the first touch of each surface, some 20 ms in all, does not hide how the engine is fed.
BUSY_FRAMES = 1800
SLOW_GPU = {"SIMGPU_LATENCY_US": str(PICTURE_MS * 1000)}


def element(plugin: str, codec: str, role: str) -> str:
    return plugin + ("mjpeg" if (plugin, codec) == ("msdk", "jpeg") else codec) + role


def blank(frames: int, rate: int = 30, live: bool = False) -> str:
    return (f"videotestsrc pattern=black num-buffers={frames} is-live={str(live).lower()} "
            f"! video/x-raw,format=NV12,width=1280,height=720,framerate={rate}/1")


class Cases:
    def __init__(self, probe: Path, clips: Clips, simulator: list[str]) -> None:
        self.probe, self.clips, self.simulator = probe, clips, simulator

    def all(self) -> dict[str, Callable[[str], Case]]:
        cases: dict[str, Callable[[str], Case]] = {
            "gpu-transcode": partial(self.transcode, frames=2400),
            "gpu-decode": self.gpu_decode,
            "gpu-sixteen": self.sixteen,
            "gpu-idle": self.idle,
            "gpu-start": partial(self.respond, mode="start"),
            "gpu-seek": partial(self.respond, mode="seek"),
            "gpu-latency": self.latency,
        }
        # Only the simulator can be slowed, and tells how busy its engine was.
        if self.simulator:
            cases["gpu-seek-slow"] = self.seek_on_slow_gpu
            cases["gpu-busy-low-latency"] = self.busy_with_low_latency
            for codec in PARSERS:
                cases[f"gpu-busy-{codec}dec"] = partial(self.busy_decoding, codec=codec)
                if codec != "mpeg2":
                    cases[f"gpu-busy-{codec}enc"] = partial(self.busy_encoding, codec=codec)
        for codec in STOCK_DECODERS:
            cases[f"cpu-decode-{codec}"] = partial(self.cpu_decode, codec=codec)
        cases["cpu-encode"] = self.cpu_encode
        cases["cpu-start"] = partial(self.respond, mode="start")
        cases["cpu-seek"] = partial(self.respond, mode="seek")
        return cases

    def on_cpu(self, description: str, mode: str = "run") -> list[str]:
        return ["env", "GST_STATEFUL_DEVICE=cpu", str(self.probe), mode, *description.split()]

    def on_gpu(self, describe: Callable[[str], str], mode: str = "run") -> dict[str, list[str]]:
        return {plugin: [*self.simulator, str(self.probe), mode, *describe(plugin).split()]
                for plugin in GPU_PLUGINS}

    def transcoder(self, plugin: str, frames: int) -> str:
        return (f"filesrc location={self.clips.full_hd(frames).name} ! h264parse "
                f"! {plugin}h264dec ! {plugin}h264enc ! fakesink ")

    def packets(self, codec: str, frames: int) -> str:
        return f"filesrc location={self.clips.coded(codec, frames).name} ! matroskademux ! {PARSERS[codec]}"

    def transcode(self, name: str, frames: int) -> Case:
        commands = self.on_gpu(lambda plugin: self.transcoder(plugin, frames))
        commands["sample_multi_transcode"] = [
            *self.simulator, "sample_multi_transcode", "-hw",
            "-i::h264", self.clips.full_hd(frames).name, "-o::h264", "null"]
        return Case(name, f"H.264 transcode, {frames} frames of 1080p", commands, frames=frames)

    def gpu_decode(self, name: str) -> Case:
        source = f"filesrc location={self.clips.full_hd(2400).name} ! h264parse"
        commands = self.on_gpu(lambda plugin: f"{source} ! {plugin}h264dec ! video/x-raw ! {SINK} name=reader", "read")
        return Case(name, "H.264 decoding, with every pixel read, 2400 frames of 1080p", commands, frames=2400)

    def sixteen(self, name: str) -> Case:
        commands = self.on_gpu(lambda plugin: 16 * self.transcoder(plugin, 600))
        return Case(name, "Sixteen transcodes in one process", commands, ("cpu", "time", "memory"), 16 * 600)

    def idle(self, name: str) -> Case:
        commands = self.on_gpu(lambda plugin: 16 * self.transcoder(plugin, 600), "idle")
        return Case(name, "Sixteen paused transcodes, for two seconds", commands, ("wakes",), steady=True)

    def respond(self, name: str, mode: str) -> Case:
        source = f"filesrc location={self.clips.full_hd(600, 'mp4').name} ! qtdemux ! h264parse"
        if name.startswith("gpu"):
            commands = self.on_gpu(lambda plugin: f"{source} ! {plugin}h264dec ! {SINK}", mode)
        else:
            decoders = {OURS: "statefulh264dec", "avdec_h264": "avdec_h264"}
            commands = {who: self.on_cpu(f"{source} ! {it} ! {SINK}", mode) for who, it in decoders.items()}
        title = "Start to first frame" if mode == "start" else "Accurate seek to its frame"
        return Case(name, f"{title}, H.264 of 1080p", commands, ("start",) if mode == "start" else ("seek", "scrub"))

    def seek_on_slow_gpu(self, name: str) -> Case:
        return replace(self.respond(name, "seek"), title=f"Accurate seek at {PICTURE_MS} ms a picture",
                       environment=SLOW_GPU, steady=True)

    def quick_encoder(self, source: str, mode: str) -> dict[str, list[str]]:
        settings = {OURS: "low-latency=true", "qsv": "low-latency=true", "msdk": "async-depth=1"}
        return self.on_gpu(lambda it: f"{source} ! {it}h264enc name=subject {settings[it]} ! fakesink", mode)

    def latency(self, name: str) -> Case:
        def added(values: Values) -> Values:
            own = PICTURE_MS if self.simulator else 0
            return {"added": values["latency"] - own, "added_p99": values["latency_p99"] - own}

        commands = self.quick_encoder(blank(300, rate=100, live=True), "latency")
        return Case(name, "Live H.264 encoding with low latency", commands, ("added", "added_p99"), 300,
                    SLOW_GPU, added)

    def busy_with_low_latency(self, name: str) -> Case:
        commands = self.quick_encoder(blank(BUSY_FRAMES), "run")
        return Case(name, "H.264 encoding with low latency", commands, ("busy",), BUSY_FRAMES, SLOW_GPU, steady=True)

    def busy_decoding(self, name: str, codec: str) -> Case:
        source = self.packets(codec, BUSY_FRAMES)
        commands = self.on_gpu(lambda it: f"{source} ! {element(it, codec, 'dec')} ! {SINK}")
        return self.busy(name, f"Decoding {codec} at the default depth", commands, codec)

    def busy_encoding(self, name: str, codec: str) -> Case:
        commands = self.on_gpu(lambda it: f"{blank(BUSY_FRAMES)} ! {element(it, codec, 'enc')} ! fakesink")
        return self.busy(name, f"Encoding {codec} at the default depth", commands, codec)

    @staticmethod
    def busy(name: str, title: str, commands: dict[str, list[str]], codec: str) -> Case:
        """The figure has a ceiling, so the peers run for H.264 alone."""
        chosen = commands if codec == "h264" else {OURS: commands[OURS]}
        return Case(name, title, chosen, ("busy",), BUSY_FRAMES, SLOW_GPU, steady=True)

    def cpu_decode(self, name: str, codec: str) -> Case:
        source, stock = self.packets(codec, 900), STOCK_DECODERS[codec]
        commands = {
            OURS: self.on_cpu(f"{source} ! stateful{codec}dec ! {SINK}"),
            stock: self.on_cpu(f"{source} ! {stock} ! {SINK}"),
            "ffmpeg": f"ffmpeg -v error -progress - -i {self.clips.coded(codec, 900).name} -f null -".split(),
        }
        return Case(name, f"Decoding {codec}, 900 frames of 720p", commands, frames=900)

    def cpu_encode(self, name: str) -> Case:
        source = (f"filesrc location={self.clips.raw().name} blocksize={1280 * 720 * 3 // 2} "
                  "! rawvideoparse format=i420 width=1280 height=720 framerate=30/1")
        sink = "video/x-h264,stream-format=byte-stream ! filesink location=encoded.h264"
        # x264enc codes keyframes three steps finer than its quantizer.
        encoders = {OURS: "statefulh264enc target-usage=7 rate-control=cqp qp-i=23 qp-p=26 gop-size=250",
                    "x264enc": "x264enc speed-preset=ultrafast pass=quant quantizer=26 key-int-max=250"}
        commands = {who: self.on_cpu(f"{source} ! {it} ! {sink}") for who, it in encoders.items()}
        return Case(name, "Encoding H.264 at constant QP, 300 frames of 720p", commands,
                    ("time", "cpu", "memory", "size", "psnr"), 300,
                    derive=lambda _: self.clips.quality(self.clips.directory / "encoded.h264"))
