"""The work of statefulconvert, beside the stock converters and ffmpeg."""

from dataclasses import dataclass, replace
from functools import partial

from .cases import SINK, Bench, Makers
from .gpu_cases import PICTURE_MS, SLOW_GPU
from .measure import OURS, Case

FFMPEG_FORMATS = {"I420": "yuv420p", "NV12": "nv12", "BGRx": "bgr0", "YUY2": "yuyv422", "P010_10LE": "p010le",
                  "Y42B": "yuv422p", "RGB": "rgb24"}
TONE_MAPPING = ("setparams=colorspace=bt2020nc:color_primaries=bt2020:range=tv:color_trc=smpte2084,"
                "zscale=t=linear:npl=100,format=gbrpf32le,zscale=p=709,tonemap=hable:desat=0,"
                "zscale=t=709:m=709:r=tv")
GPU_CONVERTERS = {OURS: "statefulconvert", "vapostproc": "vapostproc", "msdkvpp": "msdkvpp"}


@dataclass
class Work:
    title: str
    # Caps that start with the format's name.
    given: str
    wanted: str
    # All three contenders scale with a cubic filter, and in one thread.
    filters: str = "scale"
    stock: str = "videoconvertscale method=catrom"
    properties: str = ""
    frames: int = 300


CPU_WORK = {
    "scale": Work("Scaling I420 to 720p", "I420", "I420,width=1280,height=720", "scale=1280:720"),
    "scale-nv12": Work("Scaling NV12 to 360p", "NV12", "NV12,width=640,height=360", "scale=640:360"),
    "to-rgb": Work("I420 to BGRx", "I420", "BGRx"),
    "from-rgb": Work("BGRx to NV12", "BGRx", "NV12"),
    "yuy2": Work("YUY2 to I420", "YUY2", "I420"),
    "to-yuy2": Work("I420 to YUY2", "I420", "YUY2"),
    "y42b": Work("Y42B to I420", "Y42B", "I420"),
    "rgb-order": Work("RGB to BGRx", "RGB", "BGRx"),
    "depth": Work("P010 to NV12", "P010_10LE", "NV12"),
    "turn": Work("Rotating NV12", "NV12", "NV12", "transpose=clock", "videoflip video-direction=90r",
                 "video-direction=90r"),
    "deinterlace": Work("Deinterlacing I420", "I420,interlace-mode=interleaved", "I420,interlace-mode=progressive",
                        "bwdif=mode=0", stock=""),
    "hdr": Work("HDR10 to SDR", "P010_10LE,colorimetry=bt2100-pq", "NV12,colorimetry=bt709", TONE_MAPPING,
                stock="", frames=30),
}


class ConverterCases:
    def __init__(self, bench: Bench) -> None:
        self.bench = bench

    def all(self) -> Makers:
        scaling = partial(self.on_gpu, title="scaling to 720p", wanted="width=1280,height=720")
        cases: Makers = {
            "gpu-convert-scale": scaling,
            "gpu-convert-to-rgb": partial(self.on_gpu, title="converting to BGRA", wanted="format=BGRA"),
            **{f"cpu-convert-{name}": partial(self.on_cpu, work=work) for name, work in CPU_WORK.items()},
        }
        if self.bench.runner:
            cases["gpu-convert-slow"] = lambda name: replace(
                scaling(name, title=f"scaling at {PICTURE_MS} ms a picture", frames=600), environment=SLOW_GPU)
        return cases

    def on_cpu(self, name: str, work: Work) -> Case:
        """One picture is repeated, so that nothing but the conversion costs."""
        source = (f"videotestsrc num-buffers=1 ! video/x-raw,width=1920,height=1080,framerate=25/1,format={work.given} "
                  f"! imagefreeze num-buffers={work.frames}")
        elements = {OURS: f"statefulconvert {work.properties}"}
        if work.stock:
            elements[work.stock.split()[0]] = work.stock
        commands = {who: self.bench.on_cpu(f"{source} ! {it} ! video/x-raw,format={work.wanted} ! {SINK}")
                    for who, it in elements.items()}
        before, after = (FFMPEG_FORMATS[caps.split(",")[0]] for caps in (work.given, work.wanted))
        commands["ffmpeg"] = ("ffmpeg -v error -progress - -filter_threads 1 -f lavfi "
                              f"-i testsrc2=s=1920x1080,format={before},trim=end_frame=1,loop={work.frames - 1}:1 "
                              f"-vf {work.filters},format={after} -f null -").split()
        return Case(name, f"{work.title}, {work.frames} frames of 1080p", commands, ("cpu",), work.frames)

    def on_gpu(self, name: str, title: str, wanted: str, frames: int = 2400) -> Case:
        """All follow one decoder, so that only the converters differ."""
        source = f"filesrc location={self.bench.clips.pattern(frames).name} ! h264parse ! vah264dec"
        commands = {who: self.bench.on_gpu(f"{source} ! {it} ! video/x-raw(ANY),{wanted} ! {SINK}")
                    for who, it in GPU_CONVERTERS.items() if self.bench.has_on_gpu(it)}
        return Case(name, f"Decoding and {title}, {frames} frames of 1080p", commands, ("cpu",), frames)
