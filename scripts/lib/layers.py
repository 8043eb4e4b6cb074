#!/usr/bin/env python3
"""Checks that includes run one way, and that the product knows nothing of the simulated GPU."""
import functools
import os
import re
import sys
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]
LIBRARIES = {"GStreamer": r"gst/|glib", "VA": r"va/|xf86drm|.*drm.*\.h", "oneVPL": r"vpl/|mfx",
             "FFmpeg": r"lib(av|sw)\w+/", "JPEG": r"jpeglib|jerror", "zimg": r"zimg",
             "x264.h": r"x264", "x265.h": r"x265", "libvpx": r"vpx/", "libaom": r"aom/"}
# What each layer may reach, directly or through other headers.
ALLOWED = {
    "core": set[str](),
    "device": {"core"},
    "interop": {"core", "GStreamer"},
    "bitstream": {"core", "interop", "GStreamer"},
    "va": {"core", "interop", "GStreamer", "VA"},
    "convert": {"core", "interop", "va", "GStreamer", "VA", "zimg"},
    "libav": {"core", "interop", "convert", "GStreamer", "FFmpeg"},
    "cpu": {"core", "interop", "convert", "GStreamer"},
    "x264": {"core", "interop", "cpu", "GStreamer", "x264.h"},
    "x265": {"core", "cpu", "x265.h"},
    "vpx": {"core", "cpu", "libvpx"},
    "aom": {"core", "cpu", "libaom"},
    "libjpeg": {"core", "interop", "cpu", "GStreamer", "JPEG"},
    "vpl": {"core", "interop", "convert", "va", "GStreamer", "VA", "oneVPL"},
    "backends": {"core", "libav", "libjpeg", "vpl", "x264", "x265", "vpx", "aom"},
    "failover": {"core", "device", "interop", "convert", "va", "backends", "GStreamer", "VA"},
}
UNDER_PLUGIN = {"core", "device", "interop", "convert", "bitstream", "va", "backends", "failover", "GStreamer", "VA"}
ALLOWED |= {
    "caps": UNDER_PLUGIN,
    "memory": UNDER_PLUGIN | {"caps"},
    "element": UNDER_PLUGIN | {"caps", "memory"},
    "decoder": UNDER_PLUGIN | {"caps", "memory", "element"},
    "encoder": UNDER_PLUGIN | {"caps", "memory", "element"},
    "converter": UNDER_PLUGIN | {"caps", "memory", "element"},
    "plugin.cpp": UNDER_PLUGIN | {"element", "converter", "decoder", "encoder"},
}
ROOTS = (TOP / "sys", TOP / "gst/stateful")
FORBIDDEN_WORDS = {
    "sys": r"\bGst(Element|Pad|VideoDecoder|VideoEncoder)\b|(?i:simgpu|fakei915)",
    "gst": r"(?i:simgpu|fakei915)",
}


def layer_of(file: Path) -> str:
    """The top folder. Each back end is a layer of its own."""
    parts = next(file.relative_to(root).parts for root in ROOTS if file.is_relative_to(root))
    return parts[1] if parts[0] == "backends" and len(parts) > 2 else parts[0]


@functools.cache
def includes_of(file: Path) -> list[Path | str]:
    """The project's files, and the names of the libraries."""
    found: list[Path | str] = []
    for quote, name in re.findall(r'^\s*#\s*include\s*([<"])([^>"]+)', file.read_text(), re.MULTILINE):
        places = [Path(os.path.normpath(folder / name)) for folder in (file.parent, *ROOTS)]
        own = [place for place in places if quote == '"' and place.is_file()]
        if own:
            found.append(own[0])
        else:
            found += [library for library, pattern in LIBRARIES.items() if re.match(pattern, name)]
    return found


def faults_of(file: Path) -> list[str]:
    layer = layer_of(file)
    if layer not in ALLOWED:
        return [f"is in a layer that {Path(__file__).name} does not list"]
    faults = [f"names {word[0]}" for word in
              re.finditer(FORBIDDEN_WORDS[file.relative_to(TOP).parts[0]], file.read_text())]
    reached = [file]
    for header in reached:
        for included in includes_of(header):
            target = layer_of(included) if isinstance(included, Path) else included
            if included == file:
                faults.append(f"includes itself through {header.relative_to(TOP)}")
            elif target != layer and target not in ALLOWED[layer]:
                faults.append(f"reaches {target} through {header.relative_to(TOP)}")
            elif isinstance(included, Path) and included not in reached:
                reached.append(included)
    return faults


def main() -> int:
    files = sorted(file for top in FORBIDDEN_WORDS for file in (TOP / top).rglob("*") if file.suffix in (".cpp", ".h"))
    faults = [f"{file.relative_to(TOP)} {fault}" for file in files for fault in dict.fromkeys(faults_of(file))]
    print("\n".join(faults) or f"The includes of {len(files)} files run one way.")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
