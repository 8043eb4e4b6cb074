#!/usr/bin/env python3
"""Usage: suite.py BUILD_DIRECTORY [MESON_TEST_ARGUMENT...]

Runs Meson's tests, and counts the single tests inside the programs.
"""
import json
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

CHECK_TOTALS = re.compile(r"^\d+%: Checks: (\d+), Failures: (\d+), Errors: (\d+)$", re.MULTILINE)


@dataclass
class Count:
    passed: int = 0
    failed: int = 0

    def __add__(self, other: "Count") -> "Count":
        return Count(self.passed + other.passed, self.failed + other.failed)

    def __str__(self) -> str:
        return f"{self.passed} passed, {self.failed} failed"

    def exit_status(self) -> int:
        return 0 if self.passed and not self.failed else 1


def count_of(output: str, succeeded: bool) -> Count:
    """A program that is not gst-check's is one test. One that fails has a failure, whatever it printed."""
    totals = [[int(number) for number in line] for line in CHECK_TOTALS.findall(output)]
    if not totals:
        return Count(int(succeeded), int(not succeeded))
    failed = sum(failures + errors for _, failures, errors in totals)
    return Count(sum(checks for checks, _, _ in totals) - failed, max(failed, int(not succeeded)))


def main(build: str, *arguments: str) -> int:
    log = Path(build, "meson-logs/testlog.json")
    log.unlink(missing_ok=True)
    status = subprocess.call(["meson", "test", "-C", build, "--print-errorlogs", *arguments])
    results = map(json.loads, log.read_text().splitlines() if log.exists() else [])
    count = sum((count_of(result["stdout"] or "", result["result"] == "OK") for result in results), Count())
    print(count)
    return status or count.exit_status()


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
