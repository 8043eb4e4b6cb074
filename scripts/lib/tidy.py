#!/usr/bin/env python3
"""Usage: tidy.py BUILD_DIRECTORY FILE...

Runs clang-tidy. Most of its time goes into the system's headers, so the files of a folder are joined and
checked at once. Files that do not pass together are halved until they do, or a single file fails.
"""
import os
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from joining import CORES, TOP, batches_of, compile_commands, joined


class Tidy:
    def __init__(self, build: Path) -> None:
        self.build = build
        self.commands = {file: command["command"] for file, command in compile_commands(build)}

    def flags_of(self, file: Path) -> list[str]:
        """A file that this configuration leaves out takes the flags of those around it."""
        nearest = max(self.commands, key=lambda known: len(os.path.commonpath([known, file])))
        words = shlex.split(self.commands[nearest])
        own = (word for word in words if word.startswith(("-I", "-isys", "-D", "-std")))
        return [f"-iquote{file.parent}", *own, f"-iquote{TOP / 'sys'}"]

    def complaints_about(self, files: list[Path]) -> str:
        flags = dict.fromkeys(flag for file in files for flag in self.flags_of(file))
        with tempfile.NamedTemporaryFile("w", suffix=".cpp") as together:
            together.write(joined(files))
            together.flush()
            source = together.name if len(files) > 1 else str(files[0])
            result = subprocess.run(["clang-tidy", "--quiet", f"--config-file={TOP / '.clang-tidy'}",
                                     rf"--header-filter=^(\.\.|{TOP})/", source, "--", *flags],
                                    cwd=self.build, capture_output=True, text=True)
        if result.returncode == 0:
            return ""
        if len(files) == 1:
            return result.stdout + result.stderr
        half = len(files) // 2
        return self.complaints_about(files[:half]) + self.complaints_about(files[half:])


def main(build: str, *names: str) -> int:
    batches = sorted(batches_of(Path(name).resolve() for name in names), key=len, reverse=True)
    with ThreadPoolExecutor(CORES) as pool:
        complaints = "".join(pool.map(Tidy(Path(build).resolve()).complaints_about, batches))
    print(complaints or f"clang-tidy finds nothing in {len(names)} files.")
    return int(bool(complaints))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
