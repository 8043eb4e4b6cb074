"""The work on the CPU, beside the stock elements and ffmpeg."""

import os
from functools import partial

from .cases import SINK, Bench, Makers, response
from .measure import OURS, Case

STOCK_DECODERS = {"h264": "avdec_h264", "h265": "avdec_h265", "vp9": "vp9dec", "av1": "av1dec"}
OUR_CBR = "rate-control=cbr bitrate=3000 gop-size=250"
STOCK_CBR = f"end-usage=cbr lag-in-frames=0 keyframe-max-dist=250 max-quantizer=63 threads={os.cpu_count()}"
# Our settings, and the stock element that does the same work.
ENCODERS = {
    # x264enc codes keyframes three steps finer than its quantizer.
    "h264": ("target-usage=7 rate-control=cqp qp-i=23 qp-p=26 gop-size=250",
             "x264enc speed-preset=ultrafast pass=quant quantizer=26 key-int-max=250"),
    "vp8": (f"target-usage=7 {OUR_CBR}", f"vp8enc deadline=1 cpu-used=-16 target-bitrate=3000000 {STOCK_CBR}"),
    "vp9": (f"target-usage=7 {OUR_CBR}",
            f"vp9enc deadline=1 cpu-used=8 row-mt=true target-bitrate=3000000 {STOCK_CBR}"),
    "av1": (f"target-usage=5 {OUR_CBR}",
            f"av1enc usage-profile=realtime cpu-used=9 row-mt=true target-bitrate=3000 {STOCK_CBR}"),
}


class CpuCases:
    def __init__(self, bench: Bench) -> None:
        self.bench = bench

    def all(self) -> Makers:
        return {
            **{f"cpu-decode-{codec}": partial(self.decode, codec=codec) for codec in STOCK_DECODERS},
            "cpu-sixteen": self.sixteen,
            **{"cpu-encode" + ("" if codec == "h264" else f"-{codec}"): partial(self.encode, codec=codec)
               for codec in ENCODERS},
            "cpu-start": partial(self.respond, mode="start"),
            "cpu-seek": partial(self.respond, mode="seek"),
        }

    def decoders(self, codec: str, source: str, mode: str = "run", streams: int = 1) -> dict[str, list[str]]:
        elements = {OURS: f"stateful{codec}dec", STOCK_DECODERS[codec]: STOCK_DECODERS[codec]}
        return {who: self.bench.on_cpu(streams * f"{source} ! {it} ! {SINK} ", mode) for who, it in elements.items()}

    def decode(self, name: str, codec: str) -> Case:
        commands = self.decoders(codec, self.bench.packets(codec, 900))
        clip = self.bench.clips.coded(codec, 900)
        commands["ffmpeg"] = f"ffmpeg -v error -progress - -i {clip.name} -f null -".split()
        return Case(name, f"Decoding {codec}, 900 frames of 720p", commands, frames=900)

    def sixteen(self, name: str) -> Case:
        commands = self.decoders("h264", self.bench.packets("h264", 300), streams=16)
        return Case(name, "Sixteen H.264 decoders of 720p in one process", commands, ("cpu", "memory", "threads"),
                    16 * 300, steady=True)

    def encode(self, name: str, codec: str) -> Case:
        clips = self.bench.clips
        # VP8 has only BT.601. The plugin would convert any other matrix, which vp8enc does not do.
        source = (f"filesrc location={clips.raw().name} blocksize={1280 * 720 * 3 // 2} "
                  "! rawvideoparse format=i420 width=1280 height=720 framerate=30/1 colorimetry=bt601")
        settings, stock = ENCODERS[codec]
        encoders = {OURS: f"stateful{codec}enc {settings}", stock.split()[0]: stock}
        # av1enc's caps are too sparse for the muxer.
        writer = ("av1parse ! " if codec == "av1" else "") + "matroskamux ! filesink location=encoded.mkv"
        commands = {who: self.bench.on_cpu(f"{source} ! {it} ! {writer}") for who, it in encoders.items()}
        return Case(name, f"Encoding {codec}, 300 frames of 720p", commands, ("time", "cpu", "memory", "size", "psnr"),
                    derive=lambda _: clips.quality(clips.directory / "encoded.mkv", 300))

    def respond(self, name: str, mode: str) -> Case:
        return response(name, mode, self.decoders("h264", self.bench.seekable(), mode))
