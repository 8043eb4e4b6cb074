#!/usr/bin/env python3
"""Runs the compliance suite and the element tests on one GPU, judges by true pixels, and writes a report."""
import argparse
import json
import os
import platform
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from suite import Count, count_of

# What VA calls the profiles of each codec.
PROFILES = {"h264": "H264", "h265": "HEVC", "vp8": "VP8", "vp9": "VP9", "av1": "AV1", "mpeg2": "MPEG2",
            "jpeg": "JPEG"}
NOT_ENCODED = ("vp8", "mpeg2")
PACKAGES = ["libmfx-gen1.2", "libvpl2", "libva2", "intel-media-va-driver*", "libgstreamer1.0-0", "libavcodec[0-9]*"]
CHECK_RESULT = re.compile(r"^(.*?:-?\d+):\w:\w+:(\w+:\d+): (.*)$", re.MULTILINE)


def run(command: list[str], timeout: int = 120, **variables: str) -> tuple[bool, str]:
    """Whether the command succeeded, and all that it printed."""
    limited = ["timeout", "--verbose", "--kill-after=10", str(timeout), *command]
    result = subprocess.run(limited, env=os.environ | variables, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                            text=True, errors="replace")
    return result.returncode == 0, result.stdout.strip()


def refusal_of(device: str) -> str | None:
    started, output = run(["gst-launch-1.0", "-q", "fakesrc", "num-buffers=0", "!", "statefulh264enc", "!",
                           "fakesink"], GST_STATEFUL_DEVICE=device, LC_ALL="C")
    return None if started else re.sub(r"(?s).*?ERROR: from element \S+ ([^\n]*).*", r"\1", output)


def usable_node(named: str | None) -> str:
    nodes = [named] if named else sorted(map(str, Path("/dev/dri").glob("renderD*")))
    for node in nodes:
        if refusal_of(node) is None:
            return node
    sys.exit(f"There is no GPU to test. {refusal_of(named or 'gpu')}")


def capabilities_of(node: str) -> str:
    listed, output = run(["vainfo", "--display", "drm", "--device", node])
    if not listed:
        sys.exit(f"vainfo cannot list what {node} does:\n{output}")
    return output


def lacking_in(capabilities: str) -> list[str]:
    """The driver is asked, not the plugin, so that an element that fails is never taken for one that lacks."""
    wanted = {f"{codec}dec": (name, "VLD") for codec, name in PROFILES.items()}
    wanted |= {f"{codec}enc": (name, "Enc") for codec, name in PROFILES.items() if codec not in NOT_ENCODED}
    return [element for element, (name, entry) in wanted.items()
            if not re.search(rf"VAProfile{name}\w*\s*:\s*VAEntrypoint{entry}", capabilities)]


def pci_identity(node: str) -> str:
    device = Path("/sys/class/drm", Path(node).resolve().name, "device")
    try:
        vendor, model, revision = ((device / name).read_text().strip() for name in ("vendor", "device", "revision"))
        return f"{vendor}:{model}, revision {revision}, kernel driver {Path(os.readlink(device / 'driver')).name}"
    except OSError:
        return "none"


def machine(node: str) -> list[str]:
    packages = run(["dpkg-query", "-W", "-f", "${db:Status-Status} ${Package} ${Version}\n", *PACKAGES])[1]
    described, revision = run(["git", "-C", str(Path(__file__).parent), "describe", "--always", "--dirty"])
    facts = {
        "Device": node,
        "PCI device": pci_identity(node),
        "System": platform.freedesktop_os_release()["PRETTY_NAME"],
        "Kernel": platform.release(),
        "Preloaded": " ".join(re.findall(r"[^/: ]+\.so", os.environ.get("LD_PRELOAD", ""))) or "nothing",
        "gst-stateful": revision if described else "not from git",
        **dict(re.findall(r"^installed (\S+) (\S+)$", packages, re.MULTILINE)),
    }
    return ["| | |", "|---|---|", *(f"| {name} | {value} |" for name, value in facts.items())]


def run_program(test: dict[str, Any], variables: dict[str, str]) -> tuple[Count, list[str]]:
    with tempfile.NamedTemporaryFile("r", errors="replace") as log:
        succeeded, output = run(test["cmd"], test["timeout"], CK_LOG_FILE_NAME=log.name, **test["env"] | variables)
        results = CHECK_RESULT.findall(log.read())
    count = count_of(output, succeeded)
    lines = [f"### {test['name']}: {count}", ""]
    lines += [f"- {name}: " + ("passed" if message == "Passed" else f"**failed** at {place}: `{message[:300]}`")
              for place, name, message in results]
    if count.failed:
        lines += ["", "```", output[-20000:], "```"]
    return count, [*lines, ""]


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/test --hardware", description=__doc__)
    parser.add_argument("build", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("node", nargs="?", help="a render node, or cpu to try the judging on the CPU engine")
    parser.add_argument("--only", nargs="+", metavar="PROGRAM", help="programs of the Meson suite cpu")
    parser.add_argument("--report", type=Path, help="by default build/hardware-report.md")
    options = parser.parse_args()
    build = options.build.resolve()
    report = options.report or build / "hardware-report.md"

    known = json.loads((build / "meson-info/intro-tests.json").read_text())
    tests = {test["name"]: test for test in known if any(suite.endswith(":cpu") for suite in test["suite"])}
    if unknown := set(options.only or []) - set(tests):
        parser.error(f"there is no program {', '.join(unknown)}. Choose from: {', '.join(tests)}")

    os.environ["GST_PLUGIN_PATH"] = str(build / "gst/stateful")
    registry = os.environ.setdefault("GST_REGISTRY", str(build / "hardware.registry"))
    node = usable_node(options.node)
    capabilities = "The CPU engine has every element." if node == "cpu" else capabilities_of(node)
    lacking = [] if node == "cpu" else lacking_in(capabilities)
    variables = {"GST_STATEFUL_DEVICE": node, "GST_REGISTRY": registry, "STATEFUL_TEST_PIXELS": "1",
                 "STATEFUL_TEST_LACKING": ",".join(lacking)}

    lines = ["# gst-stateful hardware report", "", *machine(node), "", "## Capabilities", "", "```", capabilities,
             "```", "", f"Not on this device, and run on the CPU: {', '.join(lacking) or 'none'}.", "",
             "## Results", ""]
    total = Count()
    for name in options.only or tests:
        # Kept up to date, since a GPU can take the machine down with it.
        report.write_text("\n".join([*lines, f"Did not finish: {name}", ""]))
        count, results = run_program(tests[name], variables)
        print(f"{name} on {node}: {count.passed} of {count.passed + count.failed} right", flush=True)
        total += count
        lines += results
    report.write_text("\n".join([*lines, f"**{total}**", ""]))
    print(f"Report: {report}\n{total}")
    return total.exit_status()


if __name__ == "__main__":
    sys.exit(main())
