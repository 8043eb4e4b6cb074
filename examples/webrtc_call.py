#!/usr/bin/python3
"""Sends H.264 from one webrtcbin to another in the same process, and halves the bitrate during the call.

The call stays on 127.0.0.1 and uses no STUN server. In a real application, the offer, the answer and the ICE
candidates go through your signalling server instead of direct calls.
"""

import sys
import threading
import time
from functools import partial
from typing import Callable, TypeVar

import gi  # type: ignore

gi.require_version("Gst", "1.0")
gi.require_version("GstWebRTC", "1.0")
from gi.repository import Gst, GstWebRTC  # type: ignore  # noqa: E402

Result = TypeVar("Result")

FRAMES = 30
SENDER = """
    videotestsrc is-live=true horizontal-speed=2 ! video/x-raw,format=NV12,width=320,height=240,framerate=30/1
    ! statefulh264enc name=encoder low-latency=true rate-control=cbr bitrate=600
    ! video/x-h264,profile=constrained-baseline ! rtph264pay config-interval=-1 aggregate-mode=zero-latency
    ! application/x-rtp,media=video,encoding-name=H264,payload=96,clock-rate=90000 ! webrtcbin name=caller
"""
RECEIVER = """
    rtph264depay ! statefulh264dec automatic-request-sync-points=true ! appsink name=sink async=false max-buffers=4
"""


def stay_on_loopback(peer: Gst.Element) -> None:
    """Leave this out to reach other machines."""
    ice = peer.get_property("ice-agent")
    # In GStreamer 1.22, webrtcbin's reference to the agent is floating, and Python has just taken it over.
    if ice.__grefcount__ == 1:
        ice._ref()
    ice.get_property("agent").set_property("upnp", False)
    ice.emit("add-local-ip-address", "127.0.0.1")


def describe(peer: Gst.Element, kind: str) -> GstWebRTC.WebRTCSessionDescription:
    """Makes the peer's "offer" or "answer"."""
    promise = Gst.Promise.new()
    peer.emit(f"create-{kind}", None, promise)
    promise.wait()
    reply = promise.get_reply()
    return reply.get_value(kind).copy()


def set_description(peer: Gst.Element, side: str, description: GstWebRTC.WebRTCSessionDescription) -> None:
    promise = Gst.Promise.new()
    peer.emit(f"set-{side}-description", description, promise)
    promise.wait()


def negotiate(caller: Gst.Element, callee: Gst.Element) -> None:
    for kind, author, reader in (("offer", caller, callee), ("answer", callee, caller)):
        author.connect("on-ice-candidate",
                       lambda _, line, candidate, to: to.emit("add-ice-candidate", line, candidate), reader)
        description = describe(author, kind)
        set_description(reader, "remote", description)
        set_description(author, "local", description)


def wait_for(pipeline: Gst.Pipeline, what: str, poll: Callable[[], Result]) -> Result:
    """Calls `poll` until it succeeds. An error in the pipeline, or half a minute, ends the program."""
    deadline = time.monotonic() + 30
    while not (result := poll()):
        if error := pipeline.get_bus().pop_filtered(Gst.MessageType.ERROR):
            sys.exit(f"Error: {error.parse_error()[0].message}")
        if time.monotonic() > deadline:
            sys.exit(f"Error: timed out waiting for {what}.")
    return result


def next_frame_is_corrupted(pipeline: Gst.Pipeline) -> bool:
    sink = pipeline.get_by_name("sink")
    sample = wait_for(pipeline, "a frame", partial(sink.emit, "try-pull-sample", Gst.SECOND // 10))
    return bool(sample.get_buffer().has_flags(Gst.BufferFlags.CORRUPTED))


def main() -> None:
    Gst.init(None)
    pipeline = Gst.parse_launch(f"{SENDER} webrtcbin name=callee latency=50")
    caller, callee, encoder = (pipeline.get_by_name(name) for name in ("caller", "callee", "encoder"))
    receiver = Gst.parse_bin_from_description(RECEIVER, True)
    pipeline.add(receiver)
    callee.connect("pad-added", lambda _, pad: pad.link(receiver.get_static_pad("sink")))
    can_offer = threading.Event()
    caller.connect("on-negotiation-needed", lambda _: can_offer.set())
    stay_on_loopback(caller)
    stay_on_loopback(callee)

    pipeline.set_state(Gst.State.PLAYING)
    try:
        wait_for(pipeline, "the encoder's caps", lambda: can_offer.wait(0.1))
        negotiate(caller, callee)
        # The first packets can arrive before the callee has its SRTP key, and are then lost.
        wait_for(pipeline, "an intact frame", lambda: not next_frame_is_corrupted(pipeline))
        corrupted = 0
        for bitrate in (600, 300):
            # A real sender takes this value from its congestion control.
            encoder.set_property("bitrate", bitrate)
            corrupted += sum(next_frame_is_corrupted(pipeline) for _ in range(FRAMES))
            print(f"Received {FRAMES} frames with bitrate={bitrate}")
        print(f"{corrupted} frames were corrupted")
    finally:
        pipeline.set_state(Gst.State.NULL)


if __name__ == "__main__":
    main()
