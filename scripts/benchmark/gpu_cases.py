"""The work on a GPU, beside the plugins qsv, msdk and va."""

from dataclasses import replace
from functools import cache, partial
from typing import Callable

from .cases import PARSERS, SINK, Bench, Makers, response
from .measure import OURS, Case, Values

PLUGINS = (OURS, "qsv", "msdk", "va")
PICTURE_MS = 2
SLOW_GPU = {"SIMGPU_LATENCY_US": str(PICTURE_MS * 1000)}
# Enough that the first touch of each surface, some 20 ms in all, does not hide how the engine is fed.
BUSY_FRAMES = 1800
OWN_MEMORY = "! identity drop-allocation=true"
TITLES = {"h264": "H.264", "h265": "H.265"}


def blank(frames: int, rate: int = 30, live: bool = False, height: int = 720) -> str:
    return (f"videotestsrc pattern=black num-buffers={frames} is-live={str(live).lower()} "
            f"! video/x-raw,format=NV12,width={height * 16 // 9},height={height},framerate={rate}/1")


class GpuCases:
    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self.has = cache(bench.has_on_gpu)

    def all(self) -> Makers:
        cases: Makers = {
            "gpu-transcode": partial(self.transcode, codec="h264"),
            "gpu-transcode-h265": partial(self.transcode, codec="h265"),
            "gpu-decode": self.decode,
            **{f"gpu-encode-{it.lower()}": partial(self.encode, pixels=it) for it in ("NV12", "I420", "BGRx")},
            "gpu-encode-pool": self.encode_from_pool,
            "gpu-sixteen": self.sixteen,
            "gpu-idle": self.idle,
            "gpu-start": partial(self.respond, mode="start"),
            "gpu-seek": partial(self.respond, mode="seek"),
            "gpu-latency": partial(self.latency, origin="the encoder's pool", link=""),
            "gpu-latency-system": partial(self.latency, origin="system memory", link=OWN_MEMORY),
            **{f"gpu-streams-{count}": partial(self.grow, streams=count) for count in (1, 4, 16, 64)},
            **{f"gpu-size-{height}p": partial(self.grow, height=height) for height in (360, 1080, 2160, 4320)},
        }
        # Only a stand-in can be slowed, and tells how busy its engine was.
        if self.bench.runner:
            cases["gpu-transcode-slow"] = self.transcode_on_slow_gpu
            cases["gpu-seek-slow"] = self.seek_on_slow_gpu
            cases["gpu-busy-low-latency"] = self.busy_with_low_latency
            for codec in PARSERS:
                cases[f"gpu-busy-{codec}dec"] = partial(self.busy_decoding, codec=codec)
                if codec != "mpeg2":
                    cases[f"gpu-busy-{codec}enc"] = partial(self.busy_encoding, codec=codec)
        return cases

    def each(self, describe: Callable[[str], str], mode: str = "run") -> dict[str, list[str]]:
        return {it: self.bench.on_gpu(describe(it), mode) for it in PLUGINS if self.has(f"{it}h264dec")}

    def encoder(self, plugin: str, codec: str) -> str:
        """va has an element for each entry point, and recent GPUs have the low-power one alone."""
        return f"va{codec}lpenc" if plugin == "va" and self.has(f"va{codec}lpenc") else f"{plugin}{codec}enc"

    def transcoder(self, plugin: str, frames: int, codec: str = "h264", height: int = 1080) -> str:
        return (f"filesrc location={self.bench.clips.pattern(frames, codec, height).name} ! {PARSERS[codec]} "
                f"! {plugin}{codec}dec ! {self.encoder(plugin, codec)} ! fakesink ")

    def transcode(self, name: str, codec: str) -> Case:
        frames = 2400
        commands = self.each(lambda it: self.transcoder(it, frames, codec))
        commands["sample_multi_transcode"] = [
            *self.bench.runner, "sample_multi_transcode", "-hw",
            f"-i::{codec}", self.bench.clips.pattern(frames, codec).name, f"-o::{codec}", "null"]
        return Case(name, f"{TITLES[codec]} transcode, {frames} frames of 1080p", commands, frames=frames)

    def transcode_on_slow_gpu(self, name: str) -> Case:
        return Case(name, f"H.264 transcode at {PICTURE_MS} ms a picture, 600 frames of 1080p",
                    self.each(lambda it: self.transcoder(it, 600)), ("time", "cpu"), 600, SLOW_GPU)

    def decode(self, name: str) -> Case:
        source = f"filesrc location={self.bench.clips.pattern(600).name} ! h264parse"
        commands = self.each(lambda it: f"{source} ! {it}h264dec ! video/x-raw ! {SINK} name=reader", "read")
        return Case(name, "H.264 decoding, with every pixel read, 600 frames of 1080p", commands,
                    ("time", "cpu"), 600)

    def encode(self, name: str, pixels: str) -> Case:
        # One picture is repeated, in memory that the encoder did not offer.
        source = (f"videotestsrc num-buffers=1 ! video/x-raw,format={pixels},width=1920,height=1080 "
                  f"{OWN_MEMORY} ! imagefreeze num-buffers=600 ! video/x-raw,framerate=30/1")
        converters = {} if pixels == "NV12" else {"qsv": "vapostproc !", "msdk": "msdkvpp !", "va": "vapostproc !"}
        commands = self.each(lambda it: f"{source} ! {converters.get(it, '')} {self.encoder(it, 'h264')} ! fakesink")
        return Case(name, f"H.264 encoding from {pixels} in system memory, 600 frames of 1080p", commands,
                    ("time", "cpu"), 600)

    def encode_from_pool(self, name: str) -> Case:
        commands = self.each(lambda it: f"{blank(600, height=1080)} ! {self.encoder(it, 'h264')} ! fakesink")
        return Case(name, "H.264 encoding from the encoder's own pool, 600 frames of 1080p", commands,
                    ("time", "cpu"), 600)

    def sixteen(self, name: str) -> Case:
        commands = self.each(lambda it: 16 * self.transcoder(it, 300))
        return Case(name, "Sixteen transcodes in one process", commands, ("cpu", "time", "memory", "threads"), 16 * 300)

    def idle(self, name: str) -> Case:
        commands = self.each(lambda it: 16 * self.transcoder(it, 300), "idle")
        return Case(name, "Sixteen paused transcodes, for two seconds", commands, ("wakes",), steady=True)

    def grow(self, name: str, streams: int = 1, height: int = 1080) -> Case:
        frames = 300
        commands = self.each(lambda it: streams * self.transcoder(it, frames, "h265", height))
        return Case(name, f"{streams} × H.265 transcode of {height}p", {it: commands[it] for it in (OURS, "va")},
                    ("frame_cpu",), streams * frames, steady=True,
                    derive=lambda values: {"frame_cpu": 1000 * values["cpu"] / (streams * frames)})

    def respond(self, name: str, mode: str) -> Case:
        return response(name, mode, self.each(lambda it: f"{self.bench.seekable()} ! {it}h264dec ! {SINK}", mode))

    def seek_on_slow_gpu(self, name: str) -> Case:
        return replace(self.respond(name, "seek"), title=f"Accurate seek at {PICTURE_MS} ms a picture",
                       environment=SLOW_GPU, steady=True)

    def quick_encoder(self, source: str, mode: str) -> dict[str, list[str]]:
        settings = {OURS: "low-latency=true", "qsv": "low-latency=true", "msdk": "async-depth=1", "va": "b-frames=0"}
        return self.each(lambda it: f"{source} ! {self.encoder(it, 'h264')} name=subject {settings[it]} ! fakesink",
                         mode)

    def latency(self, name: str, origin: str, link: str) -> Case:
        def added(values: Values) -> Values:
            own = PICTURE_MS if self.bench.runner else 0
            return {"added": values["latency"] - own, "added_p99": values["latency_p99"] - own}

        commands = self.quick_encoder(f"{blank(300, rate=100, live=True)} {link}", "latency")
        return Case(name, f"Live H.264 encoding from {origin}, with low latency", commands, ("added", "added_p99"),
                    300, SLOW_GPU, added)

    def busy_with_low_latency(self, name: str) -> Case:
        commands = self.quick_encoder(blank(BUSY_FRAMES), "run")
        return Case(name, "H.264 encoding with low latency", commands, ("busy",), BUSY_FRAMES, SLOW_GPU, steady=True)

    def busy_decoding(self, name: str, codec: str) -> Case:
        source = self.bench.packets(codec, BUSY_FRAMES)
        return self.busy(name, f"Decoding {codec}", codec, lambda it: f"{source} ! {it}{codec}dec ! {SINK}")

    def busy_encoding(self, name: str, codec: str) -> Case:
        source = blank(BUSY_FRAMES)
        return self.busy(name, f"Encoding {codec}", codec,
                         lambda it: f"{source} ! {self.encoder(it, codec)} ! fakesink")

    def busy(self, name: str, work: str, codec: str, describe: Callable[[str], str]) -> Case:
        """The figure has a ceiling, so the peers run for H.264 alone."""
        commands = self.each(describe) if codec == "h264" else {OURS: self.bench.on_gpu(describe(OURS))}
        return Case(name, f"{work} at the default depth", commands, ("busy",), BUSY_FRAMES, SLOW_GPU, steady=True)
