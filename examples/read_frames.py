#!/usr/bin/python3
"""Decodes an H.264 file, and hands each frame to Python as RGB pixels.

Usage: read_frames.py FILE
"""

import sys

import gi  # type: ignore

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # type: ignore  # noqa: E402

# The decoder itself scales and converts to what the caps ask for.
WIDTH, HEIGHT = 320, 180
PIPELINE = f"""
    filesrc name=source ! parsebin ! statefulh264dec name=decoder
    ! video/x-raw,format=RGBx,width={WIDTH},height={HEIGHT} ! appsink name=sink sync=false max-buffers=4
"""


def process(frame: Gst.Buffer) -> None:
    """Your own work goes here. This prints the colour in the middle of the picture."""
    pixels: bytes = frame.extract_dup(0, frame.get_size())
    middle = 4 * (WIDTH * (HEIGHT // 2) + WIDTH // 2)
    print(f"{frame.pts / Gst.SECOND:.2f} s: #{pixels[middle:middle + 3].hex()}")


def handle_messages(bus: Gst.Bus) -> None:
    while message := bus.pop():
        if message.type == Gst.MessageType.ERROR:
            sys.exit(f"Error: {message.parse_error()[0].message}")
        elif message.type == Gst.MessageType.WARNING:
            print(f"Warning: {message.parse_warning()[0].message}", file=sys.stderr)
        elif message.has_name("stateful-device"):
            fields = message.get_structure()
            print(f"Device: {fields.get_string('device')}. {fields.get_string('reason')}")


def main(path: str) -> None:
    Gst.init(None)
    pipeline = Gst.parse_launch(PIPELINE)
    pipeline.get_by_name("source").set_property("location", path)
    sink = pipeline.get_by_name("sink")
    pipeline.set_state(Gst.State.PLAYING)
    try:
        while True:
            # An error does not wake this call, hence the timeout.
            sample = sink.emit("try-pull-sample", Gst.SECOND // 10)
            handle_messages(pipeline.get_bus())
            if sample:
                process(sample.get_buffer())
            elif sink.get_property("eos"):
                break
        stats = pipeline.get_by_name("decoder").get_property("stats")
        print(f"{stats.get_value('frames-out')} frames, {stats.get_value('frames-corrupted')} corrupted")
    finally:
        pipeline.set_state(Gst.State.NULL)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
