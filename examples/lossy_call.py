#!/usr/bin/python3
"""Usage: lossy_call.py [vp8 | vp9 | h264]

Sends RTP over 127.0.0.1 through a link that narrows and drops packets. The sender answers each report of a loss with a
lower bitrate and `invalidate-references`, and the picture recovers with no keyframe.

The call advances frame by frame, so that the machine's speed does not matter. In a real application the reports
are RTCP's NACK and REMB messages.
"""

import socket
import struct
import sys
import zlib
from collections import deque
from typing import Iterator, NamedTuple

import gi  # type: ignore

gi.require_version("Gst", "1.0")
from gi.repository import Gst  # type: ignore  # noqa: E402

RATE = 25
RTP_CLOCK = 90000
CAPACITIES = [1000, 1000, 400, 400, 400, 400]  # In kbit/s, for each second.
ROUND_TRIP = 3  # In frames.
PAYLOADERS = {"vp8": "rtpvp8pay", "vp9": "rtpvp9pay", "h264": "rtph264pay config-interval=-1"}
VIDEO = f"video/x-raw,format=I420,width=320,height=240,framerate={RATE}/1"
# cpb-size is less than the narrow link's queue. With more, the encoder would overrun the link for so long that no
# intact reference is left. The sender decodes its own stream too, only to show which pictures arrive exact.
PIPELINE = """
    videotestsrc horizontal-speed=2 ! {video} ! appsink name=camera sync=false max-buffers=1
    appsrc name=frames format=time caps={video}
    ! stateful{codec}enc name=encoder @preset=call bitrate=800 cpb-size=80 ! tee name=t
    t. ! {payloader} mtu=1200 timestamp-offset=0 seqnum-offset=0 ! appsink name=packets sync=false async=false
    t. ! stateful{codec}dec low-latency=true ! appsink name=sent sync=false async=false
    appsrc name=network format=time caps=application/x-rtp,media=video,clock-rate={clock},encoding-name={encoding}
    ! rtp{codec}depay ! stateful{codec}dec low-latency=true ! appsink name=shown sync=false async=false
"""


class Header(NamedTuple):
    ends_frame: bool
    number: int
    pts: int

    @staticmethod
    def of(packet: bytes) -> "Header":
        flags, number, timestamp = struct.unpack_from("!xBHI", packet)
        return Header(flags >= 0x80, number, timestamp * Gst.SECOND // RTP_CLOCK)


class Report(NamedTuple):
    first_lost: int  # A sequence number.
    kbit_per_second: int  # What has lately arrived.


def bytes_of(sample: Gst.Sample) -> bytes:
    return bytes(sample.get_buffer().extract_dup(0, sample.get_buffer().get_size()))


def samples(pipeline: Gst.Pipeline, name: str) -> Iterator[Gst.Sample]:
    """Up to the end of the stream. An error in the pipeline, or half a minute without one, ends the program."""
    sink = pipeline.get_by_name(name)
    while sample := sink.emit("try-pull-sample", 30 * Gst.SECOND):
        yield sample
    if error := pipeline.get_bus().pop_filtered(Gst.MessageType.ERROR):
        sys.exit(f"Error: {error.parse_error()[0].message}")
    if not sink.get_property("eos"):
        sys.exit(f"Error: timed out waiting for {name}.")


class Sender:
    def __init__(self, pipeline: Gst.Pipeline) -> None:
        self.frames, self.encoder = pipeline.get_by_name("frames"), pipeline.get_by_name("encoder")
        self.camera, self.packets = samples(pipeline, "camera"), samples(pipeline, "packets")
        self.pts_of_packet: dict[int, int] = {}
        self.keyframes = 0
        self.encoder.get_static_pad("src").add_probe(Gst.PadProbeType.BUFFER, self.count_keyframe)

    def count_keyframe(self, _: Gst.Pad, info: Gst.PadProbeInfo) -> Gst.PadProbeReturn:
        self.keyframes += not info.get_buffer().has_flags(Gst.BufferFlags.DELTA_UNIT)
        return Gst.PadProbeReturn.OK

    def answer(self, report: Report) -> None:
        self.encoder.emit("invalidate-references", self.pts_of_packet[report.first_lost])
        bitrate = self.encoder.get_property("bitrate")
        self.encoder.set_property("bitrate", min(bitrate, max(report.kbit_per_second * 3 // 4, bitrate // 2)))

    def next_frame(self) -> Iterator[bytes]:
        self.frames.emit("push-buffer", next(self.camera).get_buffer())
        for sample in self.packets:
            packet = bytes_of(sample)
            header = Header.of(packet)
            self.pts_of_packet[header.number] = sample.get_buffer().pts
            yield packet
            if header.ends_frame:
                return


class Link:
    """Two UDP sockets with a bottleneck between them, whose queue holds a quarter of a second."""

    def __init__(self) -> None:
        self.near, self.far = (socket.socket(type=socket.SOCK_DGRAM) for _ in range(2))
        self.far.bind(("127.0.0.1", 0))
        self.far.settimeout(30)
        self.queued = self.dropped = 0

    def carry(self, packets: Iterator[bytes], kbit_per_second: int) -> Iterator[bytes]:
        self.queued = max(self.queued - kbit_per_second * 125 // RATE, 0)
        for packet in packets:
            if self.queued + len(packet) > kbit_per_second * 125 // 4:
                self.dropped += 1
                continue
            self.queued += len(packet)
            self.near.sendto(packet, self.far.getsockname())
            yield self.far.recv(2048)


class Receiver:
    def __init__(self, pipeline: Gst.Pipeline) -> None:
        self.network = pipeline.get_by_name("network")
        self.expected = 0
        self.arrived: deque[int] = deque(maxlen=ROUND_TRIP)

    def receive(self, packets: Iterator[bytes]) -> list[Report]:
        gaps = []
        self.arrived.append(0)
        for packet in packets:
            header = Header.of(packet)
            buffer = Gst.Buffer.new_wrapped(packet)
            buffer.pts = header.pts
            if header.number != self.expected:
                gaps.append(self.expected)
                # As rtpjitterbuffer does. A depayloader that must set the flag itself copies the buffer, and then
                # unmaps the original, which Python may have freed by then.
                buffer.set_flags(Gst.BufferFlags.DISCONT)
            self.expected = (header.number + 1) % 65536
            self.arrived[-1] += len(packet)
            self.network.emit("push-buffer", buffer)
        return [Report(gap, sum(self.arrived) * RATE // len(self.arrived) // 125) for gap in gaps]


def call(pipeline: Gst.Pipeline) -> None:
    sender, link, receiver = Sender(pipeline), Link(), Receiver(pipeline)
    under_way: deque[list[Report]] = deque([[]] * ROUND_TRIP)
    lines = []
    for capacity in CAPACITIES:
        link.dropped = 0
        for _ in range(RATE):
            for report in under_way.popleft():
                sender.answer(report)
            under_way.append(receiver.receive(link.carry(sender.next_frame(), capacity)))
        lines.append(f"link {capacity:4}, bitrate {sender.encoder.get_property('bitrate')} kbit/s; "
                     f"{link.dropped:2} packets lost")

    sender.frames.emit("end-of-stream")
    receiver.network.emit("end-of-stream")
    sent, shown = ({(sample.get_buffer().pts, zlib.crc32(bytes_of(sample))) for sample in samples(pipeline, name)}
                   for name in ("sent", "shown"))
    for second, line in enumerate(lines):
        exact = sum(pts // Gst.SECOND == second for pts, _ in sent & shown)
        print(f"{line}; {exact} of {RATE} pictures exact")
    print(f"Keyframes: {sender.keyframes}")


def main() -> None:
    codec = " ".join(sys.argv[1:]) or "vp8"
    if codec not in PAYLOADERS:
        sys.exit(__doc__)
    Gst.init(None)
    pipeline = Gst.parse_launch(PIPELINE.format(video=VIDEO, codec=codec, payloader=PAYLOADERS[codec],
                                                encoding=codec.upper(), clock=RTP_CLOCK))
    pipeline.set_state(Gst.State.PLAYING)
    try:
        call(pipeline)
    finally:
        pipeline.set_state(Gst.State.NULL)


if __name__ == "__main__":
    main()
