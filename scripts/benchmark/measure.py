"""Runs contenders in turn, and keeps what each run measured."""

import math
import os
import re
import subprocess
import tempfile
import time
from dataclasses import dataclass, field
from typing import Callable, Optional

Values = dict[str, float]
OURS = "stateful"
SECONDS_PER_RUN = "120"


@dataclass
class Case:
    name: str
    title: str
    commands: dict[str, list[str]]
    # The first is the one that the case is about.
    figures: tuple[str, ...] = ("time", "cpu", "memory")
    # What each run must give. None where a run does not go to the stream's end.
    frames: Optional[int] = None
    environment: dict[str, str] = field(default_factory=dict)
    # Adds figures to those of a run.
    derive: Callable[[Values], Values] = lambda values: {}
    # Its runs are long and hardly differ, so a third as many are made.
    steady: bool = False


@dataclass
class Outcome:
    case: Case
    runs: dict[str, list[Values]]
    failures: dict[str, list[str]]


class RunFailed(Exception):
    pass


def run_once(case: Case, command: list[str]) -> Values:
    with tempfile.NamedTemporaryFile("a+") as log:
        environment = {**os.environ, **case.environment, "SIMGPU_STATS": log.name}
        began = time.monotonic()
        process = subprocess.Popen(
            ["timeout", SECONDS_PER_RUN, *command],
            env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log,
        )
        _, status, usage = os.wait4(process.pid, 0)
        elapsed = time.monotonic() - began
        process.returncode = os.waitstatus_to_exitcode(status)
        log.seek(0)
        output = log.read()
    if process.returncode != 0:
        raise RunFailed(f"exit status {process.returncode}: {output.strip()[:200]}")

    values = {name: float(value) for name, value in re.findall(r"(\w+)=([\d.]+)(?=\s)", output)}
    values.update(time=elapsed, cpu=usage.ru_utime + usage.ru_stime, memory=usage.ru_maxrss / 1024)
    # As bench-probe, ffmpeg and Intel's sample tell it.
    counts = re.findall(r"^frames?=(\d+)$|sec, (\d+) frames", output, re.MULTILINE)
    frames = int("".join(counts[-1])) if counts else 0
    if frames != case.frames if case.frames else frames == 0:
        raise RunFailed(f"{frames} frames instead of {case.frames or 'some'}")
    if values.get("span_us"):
        values["busy"] = 100 * values["busy_us"] / values["span_us"]
    return {**values, **case.derive(values)}


def measure(case: Case, rounds: int) -> Outcome:
    outcome = Outcome(case, {name: [] for name in case.commands}, {name: [] for name in case.commands})
    # The first round warms the caches, and does not count.
    for counts in [False] + [True] * (math.ceil(rounds / 3) if case.steady else rounds):
        for name, command in case.commands.items():
            try:
                values = run_once(case, command)
                outcome.runs[name] += [values] * counts
            except RunFailed as failure:
                outcome.failures[name].append(str(failure))
    return outcome
